package integration_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/harness"
)

const (
	cug     = v1alpha1.KindClosedUserGroup
	authreq = v1alpha1.KindAuthRequirement
	acl     = v1alpha1.KindAccessControlList
	pgroup  = v1alpha1.KindPrincipalGroup
	site    = v1alpha1.KindContentSite

	// trustHeaders lets a test name its visitor in a header.
	trustHeaders = `identity: [{headers: {trustedCIDRs: [127.0.0.0/8]}}]`
)

// fixture is a test's namespace.
type fixture struct {
	*testing.T
	namespace string
}

var namespaces atomic.Int32

// alone is for a test that must not run beside others.
func alone(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{T: t, namespace: fmt.Sprintf("test-%d", namespaces.Add(1))}
	f.must(cluster.Client.Create(t.Context(), &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{Name: f.namespace}}))
	return f
}

func parallel(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	return alone(t)
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

// manifest returns a resource whose spec is the content of a YAML flow mapping.
func manifest(kind, name, spec string) string {
	return fmt.Sprintf("---\napiVersion: %s\nkind: %s\nmetadata: {name: %s}\nspec: {%s}\n", v1alpha1.GroupVersion, kind, name, spec)
}

func (f *fixture) tryKubectl(stdin string, args ...string) (string, error) {
	return cluster.Kubectl(f.Context(), stdin, append([]string{"--namespace", f.namespace}, args...)...)
}

func (f *fixture) kubectl(stdin string, args ...string) string {
	f.Helper()
	out, err := f.tryKubectl(stdin, args...)
	f.must(err)
	return out
}

func (f *fixture) parse(text string) *unstructured.Unstructured {
	f.Helper()
	var o unstructured.Unstructured
	f.must(yaml.Unmarshal([]byte(text), &o))
	o.SetNamespace(f.namespace)
	return &o
}

// applyAs stores a manifest without the cost of running kubectl.
func (f *fixture) applyAs(c client.Client, text string, options ...client.ApplyOption) error {
	f.Helper()
	return c.Apply(f.Context(), client.ApplyConfigurationFromUnstructured(f.parse(text)), append(options, client.FieldOwner("test"), client.ForceOwnership)...)
}

func (f *fixture) apply(kind, name, spec string) {
	f.Helper()
	f.must(f.applyAs(cluster.Client, manifest(kind, name, spec)))
}

func (f *fixture) key(name string) client.ObjectKey {
	return client.ObjectKey{Namespace: f.namespace, Name: name}
}

func (f *fixture) meta(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: f.namespace, Name: name}
}

func (f *fixture) stub(kind, name string) v1alpha1.Object {
	o := v1alpha1.New(kind)
	o.SetNamespace(f.namespace)
	o.SetName(name)
	return o
}

func (f *fixture) delete(kind, name string) {
	f.Helper()
	f.must(cluster.Client.Delete(f.Context(), f.stub(kind, name)))
}

func (f *fixture) site() *v1alpha1.ContentSite {
	f.Helper()
	var s v1alpha1.ContentSite
	f.must(cluster.Client.Get(f.Context(), f.key("default"), &s))
	return &s
}

func (f *fixture) configMap(name string) *corev1.ConfigMap {
	f.Helper()
	var configMap corev1.ConfigMap
	f.eventually(func() error { return cluster.Client.Get(f.Context(), f.key(name), &configMap) })
	return &configMap
}

func (f *fixture) eventually(check func() error) {
	f.Helper()
	for deadline := time.Now().Add(90 * time.Second); ; time.Sleep(25 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			f.Fatal(err)
		}
	}
}

// condition returns a condition of the object's present generation as "Status/Reason", and its message.
func (f *fixture) condition(kind, name, condition string) (state, message string, err error) {
	o := v1alpha1.New(kind)
	if err := cluster.Client.Get(f.Context(), f.key(name), o); err != nil {
		return "", "", err
	}
	var status *v1alpha1.PolicyStatus
	switch o := o.(type) {
	case *v1alpha1.ContentSite:
		status = &o.Status.PolicyStatus
	case v1alpha1.Policy:
		status = o.PolicyStatus()
	}
	if err := agree(status); err != nil {
		f.Errorf("%s %s: %v: %+v", kind, name, err, status)
	}
	c := meta.FindStatusCondition(status.Conditions, condition)
	if c == nil || status.ObservedGeneration != o.GetGeneration() {
		return "absent", "", nil
	}
	return string(c.Status) + "/" + c.Reason, c.Message, nil
}

// agree holds the rules between conditions, for every status that a test reads.
func agree(status *v1alpha1.PolicyStatus) error {
	for _, c := range status.Conditions {
		if c.ObservedGeneration != status.ObservedGeneration || c.Message == "" {
			return errors.New("a condition has another generation than the status, or no message")
		}
	}
	ready := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionReady)
	stalled := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionStalled)
	switch {
	case (ready == nil) != (status.ObservedGeneration == -1):
		return errors.New("Ready must be present exactly when a generation was observed")
	case stalled != nil && (stalled.Status != metav1.ConditionTrue || ready.Status != metav1.ConditionFalse):
		return errors.New("Stalled must be true if present, and then Ready false")
	}
	return nil
}

// await waits until a condition is want, as "Status/Reason", and its message has all the words.
func (f *fixture) await(kind, name, condition, want string, words ...string) {
	f.Helper()
	f.eventually(func() error {
		state, message, err := f.condition(kind, name, condition)
		if err == nil && (state != want || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(message, w) })) {
			err = fmt.Errorf("%s of %s %s is %s %q, want %s with %q", condition, kind, name, state, message, want, words)
		}
		return err
	})
}

func (f *fixture) awaitEnforced(kind, name string) {
	f.Helper()
	f.await(kind, name, "Enforced", "True/Loaded")
}

func (f *fixture) expect(kind, name, condition, want string) {
	f.Helper()
	if state, message, err := f.condition(kind, name, condition); err != nil || state != want {
		f.Fatalf("%s of %s %s is %s %q (%v), want %s", condition, kind, name, state, message, err, want)
	}
}

var tokens atomic.Int32

func (f *fixture) annotateSite(key, value string) {
	f.Helper()
	patch := fmt.Appendf(nil, `{"metadata":{"annotations":{%q:%q}}}`, key, value)
	f.must(cluster.Client.Patch(f.Context(), f.stub(site, "default"), client.RawPatch("application/merge-patch+json", patch)))
}

// sync waits until all that was stored or deleted so far is enforced.
func (f *fixture) sync() {
	f.Helper()
	token := fmt.Sprint(tokens.Add(1))
	f.annotateSite(v1alpha1.SyncAnnotation, token)
	f.eventually(func() error {
		if status := f.site().Status; status.EnforcedSync != token {
			return fmt.Errorf("enforcedSync is not %s: %+v", token, status)
		}
		return nil
	})
}

func (f *fixture) awaitEvent(name, reason string) {
	f.Helper()
	f.eventually(func() error {
		var list eventsv1.EventList
		f.must(cluster.Client.List(f.Context(), &list, client.InNamespace(f.namespace)))
		if !slices.ContainsFunc(list.Items, func(e eventsv1.Event) bool { return e.Regarding.Name == name && e.Reason == reason }) {
			return fmt.Errorf("no Event %s on %s among %d", reason, name, len(list.Items))
		}
		return nil
	})
}

func (f *fixture) sidecar(name string, secrets ...string) *harness.Sidecar {
	f.Helper()
	s, err := cluster.StartSidecar(f.Context(), harness.SidecarOptions{
		Namespace: f.namespace, Site: "default", Name: name, Upstream: upstream.URL, Secrets: secrets,
	})
	f.must(err)
	f.Cleanup(func() {
		s.Kill()
		if f.Failed() {
			f.Logf("log of sidecar %s:\n%s", name, s.Tail())
		}
	})
	return s
}

// membersSite starts a site in which only the group members reads /content/members.
func (f *fixture) membersSite() *harness.Sidecar {
	f.Helper()
	f.apply(site, "default", trustHeaders)
	f.apply(cug, "members", "path: /content/members, groups: [members]")
	s := f.sidecar("web")
	f.awaitEnforced(cug, "members")
	f.awaitEnforced(site, "default")
	return s
}

// The visitors of the tests, as "user:group".
const (
	anonymous = ""
	alice     = "alice:members"
	bob       = "bob:guests"
)

var browser = &http.Client{Timeout: time.Minute, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// visit returns "content", the path of a redirect, or a status code.
func (f *fixture) visit(s *harness.Sidecar, visitor, path string) string {
	f.Helper()
	request, err := http.NewRequestWithContext(f.Context(), http.MethodGet, s.URL+path, nil)
	f.must(err)
	request.Header.Set("Accept", "text/html")
	if user, group, ok := strings.Cut(visitor, ":"); ok {
		request.Header.Set("X-Forwarded-User", user)
		request.Header.Set("X-Forwarded-Groups", group)
	}
	response, err := browser.Do(request)
	f.must(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	f.must(err)
	if location, err := response.Location(); err == nil {
		return location.Path
	}
	if string(body) == "content" {
		return "content"
	}
	return fmt.Sprint(response.StatusCode)
}

// sees asks once: the caller has waited for Enforced, which must be enough.
func (f *fixture) sees(s *harness.Sidecar, visitor, path, want string) {
	f.Helper()
	if got := f.visit(s, visitor, path); got != want {
		f.Fatalf("visitor %q gets %s for %s, want %s", visitor, got, path, want)
	}
}

func (f *fixture) contains(text string, parts ...string) {
	f.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			f.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
