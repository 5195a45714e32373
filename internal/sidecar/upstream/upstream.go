// Package upstream carries requests to the one application behind the proxy.
package upstream

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/sidecar/folder"
)

const (
	dialTimeout  = 5 * time.Second
	idleTimeout  = 90 * time.Second
	maxIdle      = 256
	maxReplyHead = 1 << 20
	// headerBuffer is held twice by each open connection. Most of a body bypasses it.
	headerBuffer = 2 << 10
)

// Audience says whose request it is. Requests of different audiences never share a connection.
//
// An application that sends a surplus reply, or leaves a body unread, hands a page
// or form data to the next request on the connection. No proxy can tell, so at
// least that request must not come from a wider audience.
type Audience struct {
	SignedIn bool
	// Protected says that anonymous visitors may not read the URL.
	Protected bool
	// Writes says that the method is neither GET nor HEAD.
	Writes bool
}

// Options tune the connections to the application.
type Options struct {
	// ReplyTimeout bounds the wait for a reply's header, except in gRPC; zero means none.
	ReplyTimeout time.Duration
	// DisableKeepAlive gives each request a connection of its own.
	DisableKeepAlive bool
	// AllowFolder takes an address without a scheme for a folder of files.
	AllowFolder bool
}

// Transport sends every request to one address, whatever its URL and Host say,
// and never through an environment's proxy.
type Transport struct {
	scheme, host string
	pools        map[Audience]*pool
	folder       *folder.Folder
}

// pool holds the connections of one audience.
type pool struct{ general, grpc *http.Transport }

// New returns the transport for rawURL, whose scheme is http, https or h2c.
func New(rawURL string, options Options) (*Transport, error) {
	if options.AllowFolder && !strings.Contains(rawURL, "://") {
		files, err := folder.New(rawURL)
		return &Transport{folder: files}, err
	}
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https" && u.Scheme != "h2c") {
		return nil, fmt.Errorf("%q is not an http://, https:// or h2c:// URL; write it like http://127.0.0.1:3000", rawURL)
	}
	if (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "" || u.User != nil {
		return nil, fmt.Errorf("%q has more than a scheme, host and port; the upstream gets the URL that was judged, so write %s://%s",
			u.Redacted(), u.Scheme, u.Host)
	}
	t := &Transport{scheme: "http", host: u.Host, pools: map[Audience]*pool{}}
	if u.Scheme == "https" {
		t.scheme = u.Scheme
	}
	for bits := range 1 << 3 {
		t.pools[Audience{SignedIn: bits&1 != 0, Protected: bits&2 != 0, Writes: bits&4 != 0}] = newPool(u.Scheme, options)
	}
	return t, nil
}

func newPool(scheme string, options Options) *pool {
	p := &pool{general: &http.Transport{
		DialContext:            (&net.Dialer{Timeout: dialTimeout}).DialContext,
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		DisableKeepAlives:      options.DisableKeepAlive,
		TLSHandshakeTimeout:    dialTimeout,
		ExpectContinueTimeout:  time.Second,
		IdleConnTimeout:        idleTimeout,
		MaxIdleConnsPerHost:    maxIdle,
		ReadBufferSize:         headerBuffer,
		WriteBufferSize:        headerBuffer,
		MaxResponseHeaderBytes: maxReplyHead,
	}}
	p.grpc = p.general.Clone()
	p.general.ResponseHeaderTimeout = options.ReplyTimeout
	if scheme != "https" {
		p.grpc.Protocols = new(http.Protocols)
		p.grpc.Protocols.SetUnencryptedHTTP2(true)
	}
	if scheme == "h2c" {
		p.general.Protocols = p.grpc.Protocols
	}
	return p
}

// Folder returns the files that take the application's place, or nil. They need no connections.
func (t *Transport) Folder() *folder.Folder { return t.folder }

// Aim points u at the upstream.
func (t *Transport) Aim(u *url.URL) { u.Scheme, u.Host = t.scheme, t.host }

// For returns the transport of one audience. Its requests' URLs must have been given to Aim.
func (t *Transport) For(audience Audience) http.RoundTripper { return t.pools[audience] }

func (p *pool) RoundTrip(r *http.Request) (*http.Response, error) {
	transport := p.general
	if r.ProtoMajor == 2 && isGRPC(r.Header.Get("Content-Type")) {
		transport = p.grpc
	}
	reply, err := transport.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	unaskedUpgrade := reply.StatusCode == http.StatusSwitchingProtocols && r.Header["Upgrade"] == nil
	if unaskedUpgrade || reply.StatusCode < http.StatusContinue {
		_ = reply.Body.Close()
		return nil, fmt.Errorf("unexpected status %d", reply.StatusCode)
	}
	return reply, nil
}

// isGRPC is false for gRPC-Web, which an HTTP/1.1 upstream serves.
func isGRPC(contentType string) bool {
	rest, ok := strings.CutPrefix(contentType, "application/grpc")
	return ok && (rest == "" || rest[0] == '+' || rest[0] == ';')
}

// CloseIdleConnections closes the connections that carry no request.
func (t *Transport) CloseIdleConnections() {
	for _, p := range t.pools {
		p.general.CloseIdleConnections()
		p.grpc.CloseIdleConnections()
	}
}
