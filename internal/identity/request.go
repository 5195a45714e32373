package identity

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/judge"
)

// RequestIDHeader carries a request's ID from a proxy in front, and in our own replies.
const RequestIDHeader = "X-Request-Id"

// Request is a request as its client sent it. Nothing here changes its headers.
type Request struct {
	// ID ties a page that a visitor sees to the lines in the log.
	ID                   string
	Method, Scheme, Host string
	// Target is the path and query, undecoded.
	Target string
	Header http.Header
	// Peer is the other end of the connection, which trustedCIDRs are held against. It must be
	// zero for a gateway's check: a gateway passes on whatever headers the client sent.
	Peer netip.Addr
	// Client is the visitor's address, for the log and the login throttle. It grants nothing.
	Client netip.Addr
}

// FromHTTP describes a request that reached us directly. A target in absolute form is cut down to
// its path and query.
//
// The scheme is taken from a proxy's headers without asking who sent them: a client that claims
// https only makes its own cookies stricter.
func FromHTTP(r *http.Request) Request {
	req := Request{ID: RequestID(r.Header), Method: r.Method, Scheme: "http", Host: r.Host, Header: r.Header}
	_, req.Target = judge.SplitURL(r.RequestURI)
	if r.TLS != nil || forwardedOverTLS(r.Header) {
		req.Scheme = "https"
	}
	if peer, err := netip.ParseAddrPort(r.RemoteAddr); err == nil {
		req.Peer = peer.Addr().Unmap().WithZone("")
		req.Client = req.Peer
	}
	return req
}

// RequestID returns the ID that a proxy in front gave the request, or else a new one.
func RequestID(header http.Header) string {
	const letters = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_"
	if id := first(header, RequestIDHeader); id != "" && len(id) <= 64 && strings.Trim(id, letters) == "" {
		return id
	}
	var random [8]byte
	binary.BigEndian.PutUint64(random[:], rand.Uint64()) //nolint:gosec // The ID is no secret.
	return hex.EncodeToString(random[:])
}

// Complete applies the site's settings to a request: session.assumeHTTPS, and trustedProxies, behind
// which the client is the last address in X-Forwarded-For that is not itself a trusted proxy's.
func (a *Authenticator) Complete(req Request) Request {
	if a.site.Spec.Session.AssumeHTTPS {
		req.Scheme = "https"
	}
	if !inNetworks(a.trustedProxies, req.Client) {
		return req
	}
	for _, hop := range slices.Backward(strings.Split(strings.Join(req.Header["X-Forwarded-For"], ","), ",")) {
		addr, ok := parseHop(strings.TrimSpace(hop))
		if !ok {
			break
		}
		if req.Client = addr; !inNetworks(a.trustedProxies, addr) {
			break
		}
	}
	return req
}

// parseHop reads an address of X-Forwarded-For. Some load balancers add the port.
func parseHop(text string) (netip.Addr, bool) {
	addr, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone(""), addr.IsValid()
}

func parseNetworks(cidrs []string) (networks []netip.Prefix, err error) {
	for _, cidr := range cidrs {
		network, err := netip.ParsePrefix(cidr)
		if err != nil {
			return nil, err
		}
		networks = append(networks, network)
	}
	return networks, nil
}

func inNetworks(networks []netip.Prefix, addr netip.Addr) bool {
	return slices.ContainsFunc(networks, func(n netip.Prefix) bool { return n.Contains(addr) })
}

func forwardedOverTLS(header http.Header) bool {
	if proto, _, _ := strings.Cut(first(header, "X-Forwarded-Proto"), ","); proto != "" {
		return strings.EqualFold(proto, "https") || strings.EqualFold(proto, "wss")
	}
	hop, _, _ := strings.Cut(first(header, "Forwarded"), ",")
	return hop != "" && strings.Contains(strings.ReplaceAll(strings.ToLower(hop), `"`, ""), "proto=https")
}

// first is Header.Get for a name that is canonical already.
func first(header http.Header, name string) string {
	if values := header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// Authorization returns the credentials of the Authorization header if it has the given scheme.
func (r *Request) Authorization(scheme string) (credentials string, found bool) {
	for _, value := range r.Header["Authorization"] {
		if name, rest, _ := strings.Cut(value, " "); strings.EqualFold(name, scheme) {
			return strings.TrimSpace(rest), true
		}
	}
	return "", false
}

// Query returns the well-formed parameters of the request's query.
func (r *Request) Query() url.Values {
	_, raw, _ := strings.Cut(r.Target, "?")
	values, _ := url.ParseQuery(raw)
	return values
}

// Reads reports whether the method is GET or HEAD.
func (r *Request) Reads() bool { return r.Method == http.MethodGet || r.Method == http.MethodHead }

// FromBrowser applies Sling's test of the User-Agent, and looks for the header that current
// browsers always send over HTTPS.
func (r *Request) FromBrowser() bool {
	agent := first(r.Header, "User-Agent")
	return strings.Contains(agent, "Mozilla") || strings.Contains(agent, "Opera") || r.Header["Sec-Fetch-Site"] != nil
}

// Navigates reports whether the reply will be shown to a person as a page, so that a login page
// is of use. The most exact signal that the request has decides.
func (r *Request) Navigates() bool {
	if r.isWebSocket() || strings.EqualFold(first(r.Header, "X-Requested-With"), "XMLHttpRequest") {
		return false
	}
	if mode := first(r.Header, "Sec-Fetch-Mode"); mode != "" {
		return mode == "navigate"
	}
	accept := first(r.Header, "Accept")
	if strings.Contains(accept, "text/html") {
		return true
	}
	// A browser's fetch sends exactly */*, and no Sec-Fetch-Mode over plain HTTP.
	return accept == "" && r.FromBrowser() || accept == "*/*" && r.FromBrowser() && r.Header["Accept-Language"] == nil
}

// isWebSocket also works behind a gateway that dropped the hop-by-hop headers.
func (r *Request) isWebSocket() bool {
	return r.Header["Sec-Websocket-Version"] != nil || strings.EqualFold(first(r.Header, "Upgrade"), "websocket")
}

// ForEngine is the request as the engine judges it.
func (r *Request) ForEngine() engine.Request {
	return engine.Request{
		Method: r.Method, URL: r.Target, Destination: first(r.Header, "Destination"),
		Host: r.Host, ForwardedHost: forwardedHosts(r.Header),
	}
}
