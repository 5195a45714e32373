//go:build bench

package leaks_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/procfs"

	"github.com/cug-operator/cug/test/rig"
)

const filters = `---
apiVersion: cug-operator.io/v1alpha1
kind: ContentFilter
metadata: {name: search}
spec: {urls: ["/search/*.json"], json: {items: docs, url: location, base: /}}
---
apiVersion: cug-operator.io/v1alpha1
kind: ContentFilter
metadata: {name: feeds}
spec: {urls: ["*/index.xml", /sitemap.xml], xml: {}}
---
apiVersion: cug-operator.io/v1alpha1
kind: ContentFilter
metadata: {name: sources}
spec: {urls: ["/_sources/*"], mirror: {prefix: /_sources}}
`

// searchIndex has five sections for each of 1,000 pages, as MkDocs writes them.
func searchIndex(t *testing.T) []byte {
	p := newProse()
	docs := make([]indexed, 5000)
	for i := range docs {
		docs[i] = indexed{fmt.Sprintf("%s#section-%d", urlOf(i / 5)[1:], i%5), p.text(4), "<p>" + p.text(150) + "</p>"}
	}
	index, err := json.Marshal(map[string][]indexed{"docs": docs})
	rig.Must(t, err)
	return index
}

// proxy is cug serve in front of an application.
type proxy struct {
	*testing.T
	url     string
	process procfs.Proc
}

func startProxy(t *testing.T, resources string, app http.HandlerFunc) proxy {
	upstream, addr := httptest.NewServer(app), rig.FreeAddr(t)
	t.Cleanup(upstream.Close)
	running := rig.Start(t, addr, rig.Cug(t), "serve", "-f", rig.Write(t, t.TempDir(), "site.yaml", resources),
		"--upstream", upstream.URL, "--listen", addr, "--admin-listen", rig.FreeAddr(t))
	process, err := procfs.NewProc(running.PID())
	rig.Must(t, err)
	return proxy{t, "http://" + addr, process}
}

func (p proxy) get(path string, status int) (size int64) {
	reply, err := http.Get(p.url + path)
	if err != nil {
		p.Error(err)
		return 0
	}
	defer reply.Body.Close()
	if size, err = io.Copy(io.Discard, reply.Body); err != nil || reply.StatusCode != status {
		p.Errorf("%s: status %d, %v", path, reply.StatusCode, err)
	}
	return size
}

// cpuPerRequest is the proxy's CPU time for each of n requests.
func (p proxy) cpuPerRequest(n int, path string) time.Duration {
	seconds := func() float64 {
		stat, err := p.process.Stat()
		rig.Must(p, err)
		return stat.CPUTime()
	}
	before := seconds()
	for range n {
		p.get(path, http.StatusOK)
	}
	return time.Duration((seconds() - before) / float64(n) * float64(time.Second)).Round(time.Microsecond)
}

func TestIndex(t *testing.T) {
	index := searchIndex(t)
	var version atomic.Int64
	p := startProxy(t, policies+filters, func(w http.ResponseWriter, r *http.Request) {
		end := ""
		if r.URL.Path == "/search/changing.json" {
			end = fmt.Sprintf("%*s", version.Add(1), "")
		}
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(index)+len(end)))
		_, _ = w.Write(index)
		_, _ = io.WriteString(w, end)
	})
	if size := p.get("/search/index.json", http.StatusOK); size > int64(len(index))*7/10 || size < int64(len(index))*6/10 {
		t.Fatalf("%d of %d bytes are left, but a third is hidden", size, len(index))
	}
	fresh := rig.Median(21, func() { p.get("/search/changing.json", http.StatusOK) })
	rig.Target(fresh < 50*time.Millisecond, "a new index of %.1f MB is fetched, filtered and sent in %v (%v of CPU); the target is 50 ms",
		float64(len(index))/1e6, fresh, p.cpuPerRequest(20, "/search/changing.json"))
	cached, plain := p.cpuPerRequest(400, "/search/index.json"), p.cpuPerRequest(400, "/unfiltered.json")
	rig.Target(cached <= plain, "a cached index takes %v of CPU, and proxying it unfiltered %v; the target is no more", cached, plain)
}

func TestOtherURLs(t *testing.T) {
	page := func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 2048)) }
	proxies := []proxy{startProxy(t, policies, page), startProxy(t, policies+filters, page)}
	var costs [2][]time.Duration
	for range 5 {
		for i, p := range proxies {
			costs[i] = append(costs[i], p.cpuPerRequest(4000, "/docs/page-1/logo.png"))
		}
	}
	without, with := slices.Min(costs[0]), slices.Min(costs[1])
	rig.Target(with <= without*105/100, "a URL without a filter takes %v of CPU on a site with filters, and %v on one without; the target is within 5%%", with, without)
}

func TestOversizedReplies(t *testing.T) {
	var bomb bytes.Buffer
	packer, spaces := gzip.NewWriter(&bomb), bytes.Repeat([]byte(" "), 1<<20)
	_, _ = packer.Write(bytes.Repeat(spaces, 16))
	packer.Close()
	p := startProxy(t, policies+filters, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/search/bomb.json" {
			w.Header().Set("Content-Encoding", "gzip")
			_, _ = w.Write(bytes.Repeat(bomb.Bytes(), 64)) // 1 GiB once it is unpacked
			return
		}
		for r.Context().Err() == nil {
			_, _ = w.Write(spaces)
		}
	})
	for _, name := range []string{"bomb", "endless"} {
		refuse := func() { p.get("/search/"+name+".json", http.StatusBadGateway) }
		alone := rig.Median(5, refuse)
		var group sync.WaitGroup
		for range 32 {
			group.Go(refuse)
		}
		group.Wait()
		status, err := p.process.NewStatus()
		rig.Must(t, err)
		rig.Target(alone < 250*time.Millisecond && status.VmHWM>>20 < 256, "the reply %q is refused in %v, and 32 at once take the proxy to %d MiB; the target is 250 ms and its limit of 256 MiB",
			name, alone, status.VmHWM>>20)
	}
}
