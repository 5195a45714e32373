//go:build bench

package proxy_test

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"path/filepath"
	"testing"

	"github.com/cug-operator/cug/test/rig"
)

// installed returns a copy of a binary that the kernel must read from disk, as on a node.
//
// A file that the linker has just written is cached in blocks of up to 2 MiB, and
// recent kernels count a whole block as resident for one byte read.
func installed(t *testing.T, binary string) string {
	copied := filepath.Join(t.TempDir(), filepath.Base(binary))
	rig.Output(t, "install", binary, copied)
	rig.Output(t, "dd", "of="+copied, "oflag=nocache", "conv=notrunc,fdatasync", "count=0")
	return copied
}

func startUpstream(t *testing.T) *contender {
	root, c := t.TempDir(), &contender{name: "nginx alone (the upstream)", addr: rig.FreeAddr(t)}
	for i := range pageCount {
		rig.Write(t, root, pageURL(i), page)
	}
	// The error page makes nginx answer a POST with the file.
	c.process = rig.Nginx(t, c.addr, fmt.Sprintf("server { listen %s; root %s; default_type text/html; keepalive_requests 1000000; error_page 405 =200 $uri; }", c.addr, root))
	return c
}

func startBare(t *testing.T, upstream *contender) *contender {
	binary, c := filepath.Join(t.TempDir(), "bare"), &contender{name: "bare httputil.ReverseProxy", addr: rig.FreeAddr(t)}
	rig.Output(t, "go", "build", "-tags", "bench", "-o", binary, "./bare")
	c.process = rig.Start(t, c.addr, installed(t, binary), c.addr, upstream.addr)
	return c
}

// startOAuth2Proxy gives it the lightest session it has, a cookie without tokens,
// and turns its request log off. It insists on a provider, which is never asked.
func startOAuth2Proxy(t *testing.T, upstream *contender) *contender {
	c, provider := &contender{name: "oauth2-proxy", addr: rig.FreeAddr(t)}, "http://"+upstream.addr
	c.process = rig.Start(t, c.addr, installed(t, rig.Tool(t, "oauth2-proxy")),
		"--http-address", c.addr, "--upstream", "http://"+upstream.addr,
		"--htpasswd-file", rig.Write(t, t.TempDir(), "htpasswd", passwordFile(t)),
		"--htpasswd-user-group", "members", "--allowed-group", "members", "--email-domain", "*",
		"--cookie-secret", (rand.Text() + rand.Text())[:32], "--cookie-secure=false", "--session-cookie-minimal", "--request-logging=false",
		"--provider", "oidc", "--client-id", "bench", "--client-secret", "bench", "--skip-oidc-discovery",
		"--oidc-issuer-url", provider, "--login-url", provider, "--redeem-url", provider, "--oidc-jwks-url", provider)
	for _, user := range users {
		c.cookies = append(c.cookies, rig.Request{
			Line: "POST /oauth2/sign_in", Headers: []string{"Content-Type: application/x-www-form-urlencoded"},
			Body: url.Values{"username": {user}, "password": {rig.Password(user)}}.Encode(),
		}.Send(t, c.addr).Cookies(t))
	}
	return c
}
