//go:build e2e

package guide

import (
	"crypto/tls"
	"crypto/x509"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"k8s.io/client-go/util/cert"

	"github.com/cug-operator/cug/test/rig"
)

// nodeAddress is the private node's, which its pods can reach and nothing outside it can.
const nodeAddress = "10.88.0.1"

// provider is Dex behind TLS with a private certificate authority.
type provider struct {
	issuer, caFile string
	roots          *x509.CertPool
}

func startProvider(t *testing.T, site string) *provider {
	chain, key, err := cert.GenerateSelfSignedCertKey(nodeAddress, nil, nil)
	rig.Must(t, err)
	pair, err := tls.X509KeyPair(chain, key)
	rig.Must(t, err)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", nodeAddress+":0")
	rig.Must(t, err)
	p := &provider{issuer: "https://" + listener.Addr().String() + "/dex", caFile: rig.Write(t, t.TempDir(), "ca.pem", string(chain)), roots: x509.NewCertPool()}
	p.roots.AppendCertsFromPEM(chain)

	dex := rig.FreeAddr(t)
	rig.Start(t, dex, rig.Tool(t, "dex"), "-listen", dex, "-issuer", p.issuer, "-sites", site)
	front := &httptest.Server{
		Listener: listener, TLS: &tls.Config{Certificates: []tls.Certificate{pair}},
		Config: &http.Server{Handler: httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: dex})},
	}
	front.StartTLS()
	t.Cleanup(front.Close)
	return p
}

var formAction = regexp.MustCompile(`<form[^>]* action="([^"]*)"`)

// visit asks for a page as a browser does, and signs in when Dex shows its form.
func (p *provider) visit(t *testing.T, page, user string) rig.Reply {
	jar, err := cookiejar.New(nil)
	rig.Must(t, err)
	client := &http.Client{Jar: jar, Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: p.roots}}}
	send := func(method, target string, form url.Values) (rig.Reply, *url.URL) {
		request, err := http.NewRequestWithContext(t.Context(), method, target, strings.NewReader(form.Encode()))
		rig.Must(t, err)
		request.Header = http.Header{"Accept": {"text/html"}, "Content-Type": {"application/x-www-form-urlencoded"}}
		response, err := client.Do(request)
		rig.Must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		rig.Must(t, err)
		return rig.Reply{Status: response.StatusCode, Body: string(body)}, response.Request.URL
	}

	login, at := send(http.MethodGet, page, nil)
	action := formAction.FindStringSubmatch(login.Body)
	if action == nil || !strings.HasPrefix(at.String(), p.issuer) {
		t.Fatalf("%s led to %s, not to the provider's form: %d %.500s", page, at, login.Status, login.Body)
	}
	target, err := at.Parse(html.UnescapeString(action[1]))
	rig.Must(t, err)
	reply, _ := send(http.MethodPost, target.String(), url.Values{"login": {user + "@example.org"}, "password": {"password"}})
	return reply
}
