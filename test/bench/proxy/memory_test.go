//go:build bench

package proxy_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	corev1client "k8s.io/client-go/kubernetes/typed/core/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/sidecar/listener"
	"github.com/cug-operator/cug/internal/sidecar/proxy"
	"github.com/cug-operator/cug/test/rig"
)

// limitMiB is the sidecar's default memory limit.
const limitMiB = 256

func TestMemoryOfALargeSite(t *testing.T) {
	const lists, entries = 20_000, 10
	k := startCluster(t)
	k.publishLists(t, lists, entries, 0)
	c := k.runSidecar(t, installed(t, rig.Cug(t)), siteName(2), rig.FreeAddr(t))
	var slowest time.Duration
	for edition := 1; edition <= 2; edition++ {
		before := c.cpuTime(t)
		k.publishLists(t, lists, entries, edition)
		rig.Eventually(t, "the edit", func() bool { return strings.Count(c.process.Log(), "policy loaded") > edition })
		time.Sleep(time.Second) // The collection that follows a load belongs to its cost.
		slowest = max(slowest, c.cpuTime(t)-before)
	}
	fmt.Printf("resident after the edits: %.0f MiB\n", number(t, c.proc(t, "status"), `VmRSS:\s+(\d+) kB`)/1024)
	rig.Target(c.peakMiB(t) < 160, "a sidecar with 20,000 lists of ten entries, peak RSS through edits: %.0f MiB (target 160)", c.peakMiB(t))
	rig.Target(slowest < 2*time.Second, "a sidecar with 20,000 lists of ten entries, CPU time of an edit: %s (target 2s)", slowest)
}

// publishLists publishes a site whose lists all differ, with principals from 5,000 groups
// and a glob on every fifth entry. An edition changes one list.
func (k cluster) publishLists(t *testing.T, lists, entries, edition int) {
	in, err := manifest.Parse("site.yaml", []byte(manifests(2, 0)))
	rig.Must(t, err)
	site := in.Sites()[0]
	privileges := [][]string{{"jcr:read"}, {"jcr:read", "rep:write"}, {"jcr:modifyProperties", "jcr:addChildNodes"}}
	for i := range lists {
		list := &v1alpha1.AccessControlList{ObjectMeta: metav1.ObjectMeta{Namespace: site.Namespace, Name: fmt.Sprint("list-", i)}}
		list.Spec.Site, list.Spec.Path = site.Name, fmt.Sprintf("/content/site/market-%d/section-%d/area-%d", i%20, i%500, i)
		for j := range entries {
			entry := v1alpha1.AccessControlEntry{Effect: v1alpha1.EffectAllow, Group: fmt.Sprint("editors-", (i*7+j*131)%5000), Privileges: privileges[(i+j)%3]}
			if j%5 == 4 {
				entry.Effect, entry.Restrictions = v1alpha1.EffectDeny, &v1alpha1.Restrictions{Glob: new(fmt.Sprintf("/draft-%d/*", i%100))}
			}
			list.Spec.Entries = append(list.Spec.Entries, entry)
		}
		if i == 0 {
			list.Spec.Entries[0].Group = fmt.Sprint("edition-", edition)
		}
		site.Add(list)
	}
	built, err := policy.Build(site)
	rig.Must(t, err)
	if len(built.Policy.ACLs) != lists {
		t.Fatalf("only %d lists are valid", len(built.Policy.ACLs))
	}
	packed, err := bundle.Pack(site, built)
	rig.Must(t, err)
	client, err := corev1client.NewForConfig(k.config)
	rig.Must(t, err)
	for _, configMap := range slices.Backward(packed.ConfigMaps(site.Namespace, site.Name)) {
		_, err := client.ConfigMaps(site.Namespace).Update(t.Context(), configMap, metav1.UpdateOptions{})
		if apierrors.IsNotFound(err) {
			_, err = client.ConfigMaps(site.Namespace).Create(t.Context(), configMap, metav1.CreateOptions{})
		}
		rig.Must(t, err)
	}
}

const messageSize = 40_000

func TestMemoryOfOpenConnections(t *testing.T) {
	k := startCluster(t)
	k.publish(t, 10, 0)
	app := httptest.NewServer(http.HandlerFunc(streamingApplication))
	t.Cleanup(app.Close)
	for _, kind := range []struct {
		name  string
		count int
		open  func(*testing.T, *contender, int) (stillOpen func() bool)
	}{{"WebSockets", listener.DefaultLimits().Connections, openSocket}, {"event streams", proxy.DefaultMaxRequests, openStream}} {
		t.Run(kind.name, func(t *testing.T) {
			c := k.runSidecar(t, installed(t, rig.Cug(t)), siteName(10), app.Listener.Addr().String())
			c.signIn(t)
			var checks []func() bool
			for i := range kind.count {
				checks = append(checks, kind.open(t, c, i))
			}
			const idle = 12 * time.Second
			before := c.cpuTime(t)
			time.Sleep(idle)
			cores := (c.cpuTime(t) - before).Seconds() / idle.Seconds()
			if slices.ContainsFunc(checks, func(stillOpen func() bool) bool { return !stillOpen() }) {
				t.Fatal("a connection was closed")
			}
			rig.Target(c.peakMiB(t) < limitMiB, "a sidecar with %d %s, peak RSS: %.0f MiB (target %d)", len(checks), kind.name, c.peakMiB(t), limitMiB)
			rig.Target(cores < 0.1, "a sidecar with %d idle %s: %.3f cores (target 0.1)", len(checks), kind.name, cores)
		})
	}
}

// streamingApplication echoes a WebSocket's messages, or sends one event and falls silent.
func streamingApplication(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") == "" {
		w.Header().Set("Content-Type", "text/event-stream")
		fmt.Fprintf(w, "data: %s\n\n", strings.Repeat("x", messageSize))
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
		return
	}
	socket, err := websocket.Accept(w, r, nil)
	for err == nil {
		socket.SetReadLimit(-1)
		var message []byte
		if _, message, err = socket.Read(r.Context()); err == nil {
			err = socket.Write(r.Context(), websocket.MessageText, message)
		}
	}
}

func openSocket(t *testing.T, c *contender, i int) func() bool {
	socket := rig.Socket(t, "ws://"+c.addr+pageURL(i%pageCount), c.cookies[i%userCount])
	socket.SetReadLimit(-1)
	rig.Must(t, socket.Write(t.Context(), websocket.MessageText, []byte(strings.Repeat("x", messageSize))))
	_, _, err := socket.Read(t.Context())
	rig.Must(t, err)
	return func() bool { return rig.Echoes(t, socket) }
}

func openStream(t *testing.T, c *contender, i int) func() bool {
	conn, err := net.Dial("tcp", c.addr)
	rig.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: %s\r\n%s\r\n\r\n", pageURL(i%pageCount), c.addr, c.cookies[i%userCount])
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // The connection is closed.
	rig.Must(t, err)
	_, err = io.CopyN(io.Discard, reply.Body, messageSize)
	rig.Must(t, err)
	return func() bool {
		_ = conn.SetReadDeadline(time.Now().Add(100 * time.Microsecond))
		_, err := io.Copy(io.Discard, conn)
		return err != nil && strings.Contains(err.Error(), "timeout")
	}
}
