package cli_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// served is a `cug serve` process in front of rig.Echo, with the members' site in two files.
type served struct {
	*rig.Process
	t                  *testing.T
	dir, site, admin   string
	settings, policies string
}

func startServe(t *testing.T, args ...string) *served {
	t.Helper()
	t.Parallel()
	app := httptest.NewServer(http.HandlerFunc(rig.Echo))
	t.Cleanup(app.Close)
	s := &served{t: t, dir: t.TempDir(), site: rig.FreeAddr(t), admin: rig.FreeAddr(t)}
	s.settings, s.policies, _ = strings.Cut(rig.MembersSite, "---\n")
	s.write("site.yaml", s.settings)
	s.write("policies.yaml", s.policies)
	s.write("users.yaml", rig.UsersSecret(t, "alice", "bob"))
	s.Process = rig.Start(t, s.admin, "cug",
		append([]string{"serve", "-f", s.dir, "--upstream", app.URL, "--listen", s.site, "--admin-listen", s.admin}, args...)...)
	return s
}

func (s *served) write(name, text string) { rig.Write(s.t, s.dir, name, text) }

func (s *served) await(status int, headers ...string) {
	s.t.Helper()
	rig.Eventually(s.t, http.StatusText(status), func() bool { return rig.Send(s.t, s.site, "GET /members/a", headers...).Status == status })
}

func TestServeReloadsPoliciesAndSecrets(t *testing.T) {
	s := startServe(t, "--private-cache-control", "private, max-age=60")
	alice, bob := rig.SignIn(t, s.site, "/.cug/j_security_check", "alice"), rig.SignIn(t, s.site, "/.cug/j_security_check", "bob")
	if got := rig.Want(t, s.site, http.StatusOK, "GET /members/a", alice).Header.Get("Cache-Control"); got != "private, max-age=60" {
		t.Errorf("Cache-Control: %s", got)
	}
	s.await(http.StatusNotFound, bob)

	s.write("policies.yaml", strings.Replace(s.policies, "[alice]", "[alice, bob]", 1))
	s.await(http.StatusOK, bob)
	s.write("users.yaml", rig.UsersSecret(t, "bob"))
	s.await(http.StatusUnauthorized, alice)
	if err := os.Remove(filepath.Join(s.dir, "policies.yaml")); err != nil {
		t.Fatal(err)
	}
	s.await(http.StatusOK)

	if code := s.Stop(); code != 0 || !strings.Contains(s.Log(), `"verdict":"deny","enforced":true,"user":"bob"`) {
		t.Errorf("SIGTERM gave the exit code %d and the log:\n%s", code, s.Log())
	}
}

func TestServeKeepsTheLastGoodPolicy(t *testing.T) {
	for complaint, spoil := range map[string]func(*served){
		"policies.yaml:9":         func(s *served) { s.write("policies.yaml", strings.Replace(s.policies, "groups:", "gruops:", 1)) },
		"ClosedUserGroup/members": func(s *served) { s.write("policies.yaml", strings.Replace(s.policies, "/members,", "members,", 1)) },
		"is now empty":            func(s *served) { s.write("policies.yaml", "") },
		"cut off":                 func(s *served) { s.write("policies.yaml", s.policies[:strings.Index(s.policies, "---")+2]) },
		"no ContentSite default/dfault": func(s *served) {
			s.write("policies.yaml", strings.ReplaceAll(s.policies, "{path:", "{site: dfault, path:"))
		},
		"no ContentSite default/default": func(s *served) { _ = os.Remove(filepath.Join(s.dir, "site.yaml")) },
		"no such file":                   func(s *served) { _ = os.RemoveAll(s.dir) },
	} {
		t.Run(complaint, func(t *testing.T) {
			s := startServe(t)
			refused := func() bool { return strings.Contains(rig.Send(t, s.admin, "GET /revision").Body, `"error"`) }
			spoil(s)
			rig.Eventually(t, "the refusal", refused)
			rig.Eventually(t, "the log to say "+complaint, func() bool {
				_, said, _ := strings.Cut(s.Log(), "keeping the last good policy")
				return strings.Contains(said, complaint)
			})
			rig.Want(t, s.site, http.StatusUnauthorized, "GET /members/a")
			rig.Want(t, s.site, http.StatusOK, "GET /members/a", rig.Basic("alice"))

			s.write("site.yaml", s.settings)
			s.write("policies.yaml", s.policies)
			rig.Eventually(t, "the mended files", func() bool { return !refused() })
		})
	}
}
