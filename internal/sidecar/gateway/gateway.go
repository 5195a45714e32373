// Package gateway answers the access checks of other people's proxies.
//
// A gateway overwrites only its own headers and passes on the rest of what the
// client sent. So each dialect has an endpoint of its own, reads the URL from one
// place only, and never believes an identity header.
package gateway

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// CacheHeader carries, in an allowing answer, the Cache-Control that the gateway
// should put on the upstream's reply. It is empty for public content.
const CacheHeader = "X-Cug-Cache-Control"

// setCookieHeader, with 1 or 2 appended, repeats each Set-Cookie for the gateways
// that can copy only one value of a header.
const setCookieHeader = "X-Cug-Set-Cookie-"

// Gateways serves every dialect.
type Gateways struct {
	guard           *guard.Guard
	cacheControl    guard.CacheControl
	logger          *slog.Logger
	grpc            func() *grpc.Server
	passedPreflight sync.Once
	noMethod        sync.Once
}

// New returns the dialects' endpoints.
func New(g *guard.Guard, cacheControl guard.CacheControl, logger *slog.Logger) *Gateways {
	gateways := &Gateways{guard: g, cacheControl: cacheControl, logger: logger}
	gateways.grpc = sync.OnceValue(gateways.newGRPCServer)
	return gateways
}

// Serve answers r if it is a check, and reports whether it was. Paths are
// matched as they were sent: a mux would clean them, and part of Envoy's is the client's.
func (g *Gateways) Serve(w http.ResponseWriter, r *http.Request) bool {
	path, _, _ := strings.Cut(r.RequestURI, "?")
	switch {
	case path == "/auth/nginx":
		g.nginx(w, r)
	case path == "/auth/nginx/refusal":
		g.nginxRefusal(w, r)
	case path == "/auth/ingress-nginx":
		g.ingressNginx(w, r)
	case g.isSignIn(path):
		g.signIn(w, r)
	case path == "/auth/forwarded":
		g.forwarded(w, r)
	case path == "/auth/dispatcher":
		g.Dispatcher(w, r)
	case strings.HasPrefix(path, envoyPrefix+"/"):
		g.envoyHTTP(w, r)
	case path == envoyCheckMethod:
		g.grpc().ServeHTTP(w, r)
	default:
		return false
	}
	return true
}

// relayed starts the description of the client's request from the check itself.
// It has no Peer: the peer is the gateway, which vouches for none of these headers.
func relayed(r *http.Request) identity.Request {
	req := identity.FromHTTP(r)
	req.Peer = netip.Addr{}
	req.Header = r.Header.Clone()
	notePreflightChoice(&req, r)
	return req
}

// take moves the gateway's own header out of the client's. The header must be there exactly once.
func (g *Gateways) take(req *identity.Request, name string) (value string, misconfigured *reply.Reply) {
	values := req.Header.Values(name)
	req.Header.Del(name)
	if len(values) != 1 || values[0] == "" {
		return "", g.guard.Replies().Error(*req, http.StatusBadRequest,
			fmt.Sprintf("This endpoint needs exactly one %s header, set by the gateway.", name))
	}
	return values[0], nil
}

// takeOriginal reads the client's URL and method from the named headers.
func (g *Gateways) takeOriginal(req *identity.Request, urlHeader, methodHeader string) (misconfigured *reply.Reply) {
	if req.Target, misconfigured = g.take(req, urlHeader); misconfigured != nil {
		return misconfigured
	}
	if req.Header.Values(methodHeader) == nil {
		g.noMethod.Do(func() {
			g.logger.Warn("a gateway does not say which method the client used, so writes may be judged as reads; make it set this header",
				"header", methodHeader)
		})
		return nil
	}
	req.Method, misconfigured = g.take(req, methodHeader)
	return misconfigured
}

// noteClient takes the client's address from the last entry of a header, which is the gateway's own.
func noteClient(req *identity.Request, name string) {
	list := strings.Join(req.Header.Values(name), ",")
	if addr, err := netip.ParseAddr(strings.TrimSpace(list[strings.LastIndexByte(list, ',')+1:])); err == nil {
		req.Client = addr.Unmap()
	}
}

// dialect is how a kind of gateway asks.
type dialect struct {
	// name stands in logs and metrics. Without it nothing is recorded.
	name string
	// asBrowserSent says that it reports the URL from before its own rewrites.
	asBrowserSent bool
}

var (
	viaNginx        = dialect{"nginx", true}
	viaIngressNginx = dialect{"ingress-nginx", true}
	viaEnvoy        = dialect{"envoy", true}
	viaEnvoyGRPC    = dialect{"envoy-grpc", true}
	viaForwarded    = dialect{"forwarded", false}
	viaDispatcher   = dialect{"dispatcher", false}
	// viaNginxAgain repeats a check that has been recorded.
	viaNginxAgain = dialect{"", true}
)

func (g *Gateways) judge(ctx context.Context, via dialect, req identity.Request) guard.Ruling {
	ruling := g.guard.Judge(ctx, guard.Question{Request: req, Via: via.name, Verbatim: true, AsBrowserSent: via.asBrowserSent})
	if refusal := ruling.Refusal; refusal != nil && refusal.OwnPage != nil {
		refusal.Body = refusal.OwnPage.Forwarding
	}
	return g.rulePreflight(&req, ruling)
}

// replaced are the request headers whose values a gateway takes from an allowing answer.
var replaced = slices.Concat([]string{"Cookie", "Authorization"}, guard.IdentityHeaders, guard.ProfileHeaders)

// edits returns the request headers that a gateway must set, and those it must remove.
func edits(req identity.Request, ruling *guard.Ruling) (set http.Header, remove []string) {
	after := req.Header.Clone()
	ruling.Rewrite(after)
	set = http.Header{}
	for _, name := range replaced {
		if values := after[name]; values != nil {
			set.Set(name, strings.Join(values, separator(name)))
		}
	}
	// A gateway may not have shown us every header.
	remove = slices.Concat(guard.IdentityHeaders, identity.AuthProxyHeaders, guard.URLOverrideHeaders)
	for name := range req.Header {
		if after[name] == nil {
			remove = append(remove, name)
		}
	}
	remove = slices.DeleteFunc(remove, func(name string) bool { return set[name] != nil })
	for i, name := range remove {
		remove[i] = strings.ToLower(name)
	}
	slices.Sort(remove)
	return set, slices.Compact(remove)
}

func separator(name string) string {
	if name == "Cookie" {
		return "; "
	}
	return ", "
}

// caching is the Cache-Control for the upstream's reply, or "" to leave its own.
func (g *Gateways) caching(ruling *guard.Ruling) string {
	return string(ruling.Caching(g.cacheControl, nil))
}

// allow writes the 200 that lets a request pass.
func (g *Gateways) allow(w http.ResponseWriter, set http.Header, ruling *guard.Ruling) {
	header := w.Header()
	for name, values := range set {
		header[name] = values
	}
	if caching := g.caching(ruling); caching != "" {
		header.Set(CacheHeader, caching)
	}
	for i, cookie := range ruling.SetCookies {
		header.Add("Set-Cookie", cookie)
		header.Set(fmt.Sprint(setCookieHeader, i+1), cookie)
	}
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(http.StatusOK)
}

// answer allows the request, or sends its refusal as adapted to the dialect.
func (g *Gateways) answer(w http.ResponseWriter, r *http.Request, via dialect, req identity.Request, adapt func(*reply.Reply)) {
	ruling := g.judge(r.Context(), via, req)
	if ruling.Refusal != nil {
		adapt(ruling.Refusal)
		ruling.Refusal.Write(w)
		return
	}
	set, _ := edits(req, &ruling)
	g.allow(w, set, &ruling)
}

// absoluteLocation prefixes the client's origin to a redirect.
func absoluteLocation(refusal *reply.Reply, req identity.Request) {
	if location := refusal.Header.Get("Location"); strings.HasPrefix(location, "/") {
		refusal.Header.Set("Location", req.Scheme+"://"+req.Host+location)
	}
}
