// Package upstream carries requests to the one application behind the proxy.
package upstream

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	dialTimeout  = 5 * time.Second
	idleTimeout  = 90 * time.Second
	maxIdle      = 256
	maxReplyHead = 1 << 20
)

// Transport is an http.RoundTripper that sends every request to one address,
// whatever its URL and Host say, and never through an environment's proxy.
type Transport struct {
	scheme, host string

	general *http.Transport
	grpc    *http.Transport
}

// New returns the transport for rawURL, whose scheme is http, https or h2c.
// replyTimeout bounds the wait for a reply's header, except in gRPC; zero means none.
func New(rawURL string, replyTimeout time.Duration) (*Transport, error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "http" && u.Scheme != "https" && u.Scheme != "h2c") {
		return nil, fmt.Errorf("%q is not an http://, https:// or h2c:// URL; write it like http://127.0.0.1:3000", rawURL)
	}
	if (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "" || u.User != nil {
		return nil, fmt.Errorf("%q has more than a scheme, host and port; the upstream gets the URL that was judged, so write %s://%s",
			u.Redacted(), u.Scheme, u.Host)
	}
	dialer := &net.Dialer{Timeout: dialTimeout}
	t := &Transport{scheme: u.Scheme, host: u.Host, general: &http.Transport{
		DialContext:            dialer.DialContext,
		ForceAttemptHTTP2:      true,
		DisableCompression:     true,
		TLSHandshakeTimeout:    dialTimeout,
		ExpectContinueTimeout:  time.Second,
		IdleConnTimeout:        idleTimeout,
		MaxIdleConnsPerHost:    maxIdle,
		MaxResponseHeaderBytes: maxReplyHead,
	}}
	t.grpc = t.general.Clone()
	t.general.ResponseHeaderTimeout = replyTimeout
	if u.Scheme == "https" {
		return t, nil
	}
	t.scheme = "http"
	t.grpc.Protocols = new(http.Protocols)
	t.grpc.Protocols.SetUnencryptedHTTP2(true)
	if u.Scheme == "h2c" {
		t.general.Protocols = t.grpc.Protocols
	}
	return t, nil
}

// Aim points u at the upstream.
func (t *Transport) Aim(u *url.URL) { u.Scheme, u.Host = t.scheme, t.host }

// RoundTrip implements http.RoundTripper for a request whose URL was given to Aim.
func (t *Transport) RoundTrip(r *http.Request) (*http.Response, error) {
	transport := t.general
	if r.ProtoMajor == 2 && isGRPC(r.Header.Get("Content-Type")) {
		transport = t.grpc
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
	t.general.CloseIdleConnections()
	t.grpc.CloseIdleConnections()
}
