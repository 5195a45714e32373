package integration_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/inventory"
	"github.com/cug-operator/cug/test/rig"
)

// runOperatorWith restarts the operator with more arguments, until the test ends.
func (f *fixture) runOperatorWith(args ...string) {
	f.Helper()
	usual := cluster.Operator.Args
	cluster.Operator.Args = slices.Concat(usual, args)
	f.Cleanup(func() {
		cluster.Operator.Args = usual
		f.restartOperator()
	})
	f.restartOperator()
}

// faultyLink stands between the operator and the API server, and can disturb what concerns CUGs.
type faultyLink struct {
	// delay, while it is locked, holds back the events of their watch.
	delay sync.RWMutex
	// The others answer 503 in place of a watch, or of a list.
	refuseWatches, refuseLists atomic.Bool
	server                     *httptest.Server
}

type delayedBody struct {
	io.ReadCloser
	delay *sync.RWMutex
}

func (b delayedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.delay.RLock()
	defer b.delay.RUnlock()
	return n, err
}

func (f *fixture) runOperatorOverFaultyLink() *faultyLink {
	f.Helper()
	config, _, err := cluster.User("cug-operator")
	f.must(err)
	api, err := url.Parse(config.Host)
	f.must(err)
	proxy := httputil.NewSingleHostReverseProxy(api)
	proxy.Transport, err = rest.TransportFor(config)
	f.must(err)
	link := &faultyLink{}
	aboutCUGs := func(r *http.Request) (about, isWatch bool) {
		return strings.HasSuffix(r.URL.Path, "/closedusergroups"), r.URL.Query().Has("watch")
	}
	proxy.ModifyResponse = func(response *http.Response) error {
		if about, isWatch := aboutCUGs(response.Request); about && isWatch {
			response.Body = delayedBody{response.Body, &link.delay}
		}
		return nil
	}
	proxy.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	link.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if about, isWatch := aboutCUGs(r); about && (isWatch && link.refuseWatches.Load() || !isWatch && link.refuseLists.Load()) {
			http.Error(w, "out of order", http.StatusServiceUnavailable)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	f.Cleanup(link.server.Close)
	f.runOperatorWith("--kubeconfig", rig.Write(f, f.TempDir(), "kubeconfig", fmt.Sprintf(
		"{apiVersion: v1, kind: Config, current-context: c, contexts: [{name: c, context: {cluster: c}}], clusters: [{name: c, cluster: {server: %q}}]}",
		link.server.URL)))
	return link
}

func (f *fixture) resourceVersionNow() string {
	f.Helper()
	var list corev1.ConfigMapList
	f.must(cluster.Client.List(f.Context(), &list, client.InNamespace(f.namespace)))
	return list.ResourceVersion
}

// bobMayRead decides by each revision that the site's head has had since it was at a resource version.
func (f *fixture) bobMayRead(since string) (answers []bool) {
	f.Helper()
	newest := f.configMap("default-policy").ResourceVersion
	events, err := cluster.Client.Watch(f.Context(), &corev1.ConfigMapList{}, client.InNamespace(f.namespace),
		client.MatchingFields{"metadata.name": "default-policy"}, &client.ListOptions{Raw: &metav1.ListOptions{ResourceVersion: since}})
	f.must(err)
	defer events.Stop()
	for seen := since; inventory.Newer(newest, seen); {
		event := <-events.ResultChan()
		head, ok := event.Object.(*corev1.ConfigMap)
		if !ok || event.Type != watch.Modified {
			f.Fatalf("the watch of the head gave %+v", event)
		}
		packed, err := bundle.Collect("default", head, nil, nil)
		f.must(err)
		b, err := packed.Unpack()
		f.must(err)
		set, err := engine.Compile(b.Policy)
		f.must(err)
		answers = append(answers, set.Subject(engine.Identity{User: "bob"}).Decide(engine.Request{URL: page}).Verdict == engine.Allow)
		seen = head.ResourceVersion
	}
	return answers
}

// revokeThenAdd makes two changes of which no prefix lets bob read, but the second alone would.
func (f *fixture) revokeThenAdd(round int) {
	f.Helper()
	since := f.resourceVersionNow()
	// The webhook may not be reachable at once after a restart.
	f.eventually(func() error {
		return f.applyAs(cluster.Client, manifest(cug, "members", fmt.Sprintf("path: /content/members, groups: [staff-%d]", round+1)))
	})
	f.apply(pgroup, fmt.Sprint("staff-", round), "users: [bob]")
	f.awaitEnforced(pgroup, fmt.Sprint("staff-", round))
	if answers := f.bobMayRead(since); len(answers) == 0 || slices.Contains(answers, true) {
		f.Fatalf("round %d: whether bob may read, revision by revision: %v", round, answers)
	}
}

func (f *fixture) staffSite() {
	f.Helper()
	f.apply(site, "default", trustHeaders)
	f.apply(cug, "members", "path: /content/members, groups: [staff-0]")
}

func TestALaggingWatchPublishesNoMix(t *testing.T) {
	f := alone(t)
	link := f.runOperatorOverFaultyLink()
	f.staffSite()
	s := f.sidecar("web")
	f.awaitEnforced(cug, "members")

	link.delay.Lock()
	release := sync.OnceFunc(link.delay.Unlock)
	defer release()
	f.revokeThenAdd(0)
	f.await(site, "default", "Enforced", "False/CacheStale", "ClosedUserGroup")
	release()
	f.awaitEnforced(site, "default")

	// While the watch is down, a change arrives without any event.
	link.refuseWatches.Store(true)
	link.server.CloseClientConnections()
	f.await(site, "default", "Enforced", "False/CacheStale", "ClosedUserGroup")
	f.eventually(func() error { return rig.Contains(f.metrics(cluster.Operator), "cug_operator_watches_down 1") })
	f.apply(cug, "members", "path: /content/members, users: [bob]")
	rig.Eventually(t, "bob reads", func() bool { return f.visit(s, bob, page) == "content" })

	link.refuseLists.Store(true)
	f.await(site, "default", "Ready", "False/ReadFailed", "ClosedUserGroup")
	f.expect(site, "default", "Enforced", "False/NotReady")
	link.refuseLists.Store(false)
	link.refuseWatches.Store(false)
	f.awaitEnforced(cug, "members")
	f.awaitEnforced(site, "default")
}

func TestRestartsInCloseSuccessionPublishNoMix(t *testing.T) {
	f := alone(t)
	f.runOperatorWith("--leader-elect")
	f.staffSite()
	f.sidecar("web")
	f.awaitEnforced(cug, "members")
	for round := range 3 {
		f.must(cluster.KillAPIServer())
		if round == 1 {
			// This outage outlasts the Lease.
			f.eventually(func() error { return rig.Contains(cluster.Operator.Tail(), "no longer the leader") })
		}
		f.must(cluster.StartAPIServer(t.Context()))
		f.revokeThenAdd(round)
	}
	f.awaitEnforced(site, "default")
	// This releases the Lease, which a later test needs.
	cluster.Operator.Stop()
}
