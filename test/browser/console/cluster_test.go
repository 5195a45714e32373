//go:build browser

package console_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

// TestTheConsoleShowsWhatASidecarEnforces compares the two while a site comes, changes, freezes and goes.
func TestTheConsoleShowsWhatASidecarEnforces(t *testing.T) {
	cluster, err := harness.Start(t.Context(), harness.Options{Binary: rig.Cug(t)})
	rig.Must(t, err)
	t.Cleanup(func() { rig.Must(t, cluster.Stop()) })
	kubectl := func(stdin string, args ...string) {
		t.Helper()
		_, err := cluster.Kubectl(t.Context(), stdin, append([]string{"-n", "default"}, args...)...)
		rig.Must(t, err)
	}
	apply := func(kind, name, spec string) { kubectl(manifest(kind, name, spec), "apply", "-f", "-") }
	const identity = "identity: [{headers: {trustedCIDRs: [127.0.0.0/8]}}]"

	apply("ClosedUserGroup", "club", "path: /content/club, groups: [golfers]")
	p := startWith(t, "--kubeconfig", cluster.Kubeconfig, "-n", "default")
	p.open("/?path=/content/club")
	p.shows("#problems", `There is no ContentSite "default"`)
	p.lacks("#policies", "in force")

	apply("ContentSite", "default", identity)
	p.shows("#problems", "Not Protected (NoSidecars)")
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	t.Cleanup(app.Close)
	sidecar, err := cluster.StartSidecar(t.Context(), harness.SidecarOptions{Namespace: "default", Site: "default", Name: "web", Upstream: app.URL})
	rig.Must(t, err)
	p.until(`document.getElementById("state").innerText.replace(/\s+/g, " ")`, "Ready Enforced Protected")

	// agree wants the sidecar's answer to a member of group, and the same from Explain.
	agree := func(group string, status int, verdict string) {
		t.Helper()
		rig.Eventually(t, "the sidecar's answer to "+group, func() bool {
			request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, sidecar.URL+"/content/club.html", nil)
			rig.Must(t, err)
			request.Header.Set("X-Forwarded-User", "kim")
			request.Header.Set("X-Forwarded-Groups", group)
			reply, err := http.DefaultClient.Do(request)
			return err == nil && reply.Body.Close() == nil && reply.StatusCode == status
		})
		p.open("/explain?target=/content/club.html&user=kim&groups=" + group)
		p.shows("h1 .tag", verdict)
	}
	agree("golfers", http.StatusOK, "allow")
	agree("sailors", http.StatusNotFound, "deny")
	p.press("6")
	p.shows("#enforcement", "published revision")
	p.look("console-cluster")

	apply("ContentSite", "default", identity+", enforcement: Audit")
	agree("sailors", http.StatusOK, "let through")
	p.shows("#state", "Not Protected")
	apply("ContentSite", "default", identity)
	agree("sailors", http.StatusNotFound, "deny")
	p.until(`document.getElementById("problems").hidden`, "true")

	// Without its ContentSite the revision is frozen, whatever becomes of the policies.
	kubectl("", "delete", "contentsite", "default")
	p.shows("#problems", "frozen")
	apply("ClosedUserGroup", "club", "path: /content/club, groups: [sailors]")
	agree("sailors", http.StatusNotFound, "deny")
	kubectl("", "delete", "closedusergroup", "club")
	p = startWith(t, "--kubeconfig", cluster.Kubeconfig, "-n", "default")
	agree("sailors", http.StatusNotFound, "deny")
	agree("golfers", http.StatusOK, "allow")
	p.open("/?path=/content/club")
	p.shows("#problems", "frozen")
	p.shows("#holders", "members of the group golfers")
	p.look("console-frozen")
}
