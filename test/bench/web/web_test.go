//go:build bench && browser

// Package web measures what a browser transfers from a closed web site.
package web

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cug-operator/cug/test/browser/chrome"
	"github.com/cug-operator/cug/test/rig"
)

const closedSite = `apiVersion: cug-operator.io/v1alpha1
kind: ContentSite
metadata: {name: default}
spec: {runMode: web, identity: [{htpasswd: {secretRef: {name: users, key: htpasswd}}}]}
---
apiVersion: cug-operator.io/v1alpha1
kind: ClosedUserGroup
metadata: {name: all}
spec: {path: /, users: [alice]}
`

// meter passes requests on, and counts the bytes of the replies with their headers.
func meter(t *testing.T, addr string, total *atomic.Int64) string {
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: addr})
	proxy.ModifyResponse = func(reply *http.Response) error {
		whole, err := httputil.DumpResponse(reply, true)
		total.Add(int64(len(whole)))
		return err
	}
	server := httptest.NewServer(proxy)
	t.Cleanup(server.Close)
	return server.URL
}

// settled waits until a page's scripts have stopped fetching, and resets the count.
func settled(total *atomic.Int64) int64 {
	for last := int64(-1); last != total.Load(); time.Sleep(3 * time.Second) {
		last = total.Load()
	}
	return total.Swap(0)
}

func TestSecondPageOfAClosedMkDocsSite(t *testing.T) {
	policies, addr := t.TempDir(), rig.FreeAddr(t)
	rig.Write(t, policies, "site.yaml", closedSite)
	rig.Write(t, policies, "users.yaml", rig.UsersSecret(t, "alice"))
	rig.Start(t, addr, rig.Cug(t), "serve", "-f", policies, "--upstream", rig.Output(t, rig.Path("hack/site.sh"), "mkdocs"), "--listen", addr)
	var total atomic.Int64
	site, tab := meter(t, addr, &total), chrome.Start(t)

	rig.Must(t, chromedp.Do(tab, chromedp.Navigate(site+"/about/")))
	settled(&total)
	rig.Must(t, chromedp.Do(tab,
		chromedp.KeyEvent("alice"+kb.Tab+rig.Password("alice")+kb.Enter), chromedp.WaitVisible(chromedp.CSS(".md-content"))))
	first := settled(&total)
	rig.Must(t, chromedp.Do(tab, chromedp.Navigate(site+"/members/plan/"), chromedp.WaitVisible(chromedp.CSS(".md-content"))))
	second := settled(&total)

	rig.Target(second*5 <= first, "a member's second page of a closed MkDocs Material site: %d bytes, %.1f%% of the first page's %d (target: at most 20%%)",
		second, 100*float64(second)/float64(first), first)
}
