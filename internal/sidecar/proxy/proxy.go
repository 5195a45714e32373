// Package proxy is the enforcing reverse proxy.
package proxy

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/sidecar/guard"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
	"github.com/cug-operator/cug/internal/sidecar/upstream"
)

// RecheckEvery is how often a request that stays open is judged again.
const RecheckEvery = 2 * time.Second

// Proxy is an http.Handler that passes allowed requests to the upstream.
type Proxy struct {
	guard        *guard.Guard
	upstream     *upstream.Transport
	cacheControl guard.CacheControl
	metrics      *telemetry.Metrics
	logger       *slog.Logger

	reverse   httputil.ReverseProxy
	complains rate.Sometimes
}

// New returns a proxy that marks protected replies with cacheControl.
func New(g *guard.Guard, to *upstream.Transport, cacheControl guard.CacheControl, metrics *telemetry.Metrics, logger *slog.Logger) *Proxy {
	p := &Proxy{guard: g, upstream: to, cacheControl: cacheControl, metrics: metrics, logger: logger}
	p.complains.Interval = time.Second
	p.reverse = httputil.ReverseProxy{
		Transport:      to,
		Rewrite:        func(pr *httputil.ProxyRequest) { p.rewrite(passageOf(pr.In), pr.In, pr.Out) },
		ModifyResponse: func(reply *http.Response) error { p.finish(passageOf(reply.Request), reply); return nil },
		ErrorHandler:   p.fail,
		BufferPool:     new(buffers),
		ErrorLog:       slog.NewLogLogger(logger.Handler(), slog.LevelDebug),
	}
	return p
}

// passage is one allowed request on its way, and that request's context.
type passage struct {
	context.Context
	cancel   context.CancelCauseFunc
	question guard.Question
	ruling   guard.Ruling
	began    time.Time
	reply    http.Header
}

type passageKey struct{}

func (p *passage) Value(key any) any {
	if key == (passageKey{}) {
		return p
	}
	return p.Context.Value(key)
}

func passageOf(r *http.Request) *passage { return r.Context().Value(passageKey{}).(*passage) }

var errRevoked = errors.New("access ended")

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if p.guard.ServeLogin(w, r) {
		return
	}
	question := guard.Question{Request: guard.FromHTTP(r), Via: "proxy"}
	ruling := p.guard.Judge(r.Context(), question)
	if ruling.Refusal != nil {
		ruling.Refusal.Write(w)
		return
	}
	pass := &passage{question: question, ruling: ruling, began: time.Now(), reply: w.Header()}
	pass.Context, pass.cancel = context.WithCancelCause(r.Context())
	defer pass.cancel(context.Canceled)
	defer time.AfterFunc(RecheckEvery, func() { p.supervise(pass) }).Stop()
	p.reverse.ServeHTTP(w, r.WithContext(pass))
}

// supervise ends a WebSocket, stream or download once its subject loses access.
func (p *Proxy) supervise(pass *passage) {
	ticker := time.NewTicker(RecheckEvery)
	defer ticker.Stop()
	for p.guard.StillAllowed(pass, pass.question) {
		select {
		case <-pass.Done():
			return
		case <-ticker.C:
		}
	}
	p.metrics.Revoked.Inc()
	pass.cancel(errRevoked)
}

// rewrite runs after hop-by-hop headers were removed, so a Connection header
// cannot take away what is set here.
func (p *Proxy) rewrite(pass *passage, in, out *http.Request) {
	// Opaque is sent byte for byte.
	*out.URL = url.URL{Opaque: pass.ruling.Path, RawQuery: in.URL.RawQuery, ForceQuery: in.URL.ForceQuery}
	p.upstream.Aim(out.URL)

	// A server that expects no body may read one as the next request, which nobody has judged.
	out.Close = out.Body != nil && out.Method != http.MethodPost && out.Method != http.MethodPut && out.Method != http.MethodPatch
	// Some servers merge trailers into the headers, and these were not examined.
	out.Trailer = nil
	// After any other upgrade, above all h2c, the client could send requests that we never see.
	if upgrade := out.Header["Upgrade"]; upgrade != nil && !strings.EqualFold(upgrade[0], "websocket") {
		delete(out.Header, "Upgrade")
		delete(out.Header, "Connection")
	}
	delete(out.Header, "Http2-Settings")
	delete(out.Header, "Proxy") // CGI would make it HTTP_PROXY.

	pass.ruling.Rewrite(out.Header)
	if pass.ruling.Destination != "" {
		origin, _ := guard.SplitURL(in.Header.Get("Destination"))
		_, path := guard.SplitURL(pass.ruling.Destination)
		out.Header.Set("Destination", origin+path)
	}
	describeOrigin(out.Header, in, pass.question.Request)
}

// describeOrigin keeps what an ingress said about the client, as the application
// saw it before there was a sidecar, and adds our peer.
func describeOrigin(out http.Header, in *http.Request, req identity.Request) {
	keep := func(name, fallback string) {
		if values := in.Header[name]; values != nil {
			out[name] = values
		} else if fallback != "" {
			out[name] = []string{fallback}
		}
	}
	keep("Forwarded", "")
	keep("X-Forwarded-Host", in.Host)
	keep("X-Forwarded-Proto", req.Scheme)
	chain, _, _ := net.SplitHostPort(in.RemoteAddr)
	if earlier := in.Header["X-Forwarded-For"]; earlier != nil {
		chain = strings.Join(earlier, ", ") + ", " + chain
	}
	out["X-Forwarded-For"] = []string{chain}
}

func (p *Proxy) finish(pass *passage, reply *http.Response) {
	p.metrics.UpstreamLatency.Observe(time.Since(pass.began).Seconds())
	if cookies := pass.ruling.SetCookies; len(cookies) > 0 {
		reply.Header["Set-Cookie"] = append(reply.Header["Set-Cookie"], cookies...)
		guard.DefaultCacheControl.Apply(reply.Header)
	} else if pass.ruling.Private {
		p.cacheControl.Apply(reply.Header)
	}
	if reply.Header["Content-Type"] == nil {
		pass.reply["Content-Type"] = nil // Or net/http would guess one.
	}
}

func (p *Proxy) fail(w http.ResponseWriter, r *http.Request, err error) {
	pass := passageOf(r)
	status, message := http.StatusBadGateway, "The site cannot be reached."
	var timeout net.Error
	switch cause := context.Cause(pass); {
	case errors.Is(cause, errRevoked):
		status, message = http.StatusForbidden, "Your access ended while this request was open."
	case cause != nil:
		status, message = http.StatusRequestTimeout, "The request was abandoned, or its body stalled."
	case errors.As(err, &timeout) && timeout.Timeout():
		status, message = http.StatusGatewayTimeout, "The site did not answer in time (--upstream-timeout)."
	}
	if status >= http.StatusInternalServerError {
		p.metrics.UpstreamErrors.Inc()
		p.complains.Do(func() { p.logger.Warn("the upstream failed", "path", guard.LoggedPath(pass.ruling.Path), "error", err) })
	}
	reply := identity.ErrorReply(pass.question.Request, status, message)
	for _, cookie := range pass.ruling.SetCookies {
		reply.Header.Add("Set-Cookie", cookie)
	}
	reply.Write(w)
}

// buffers spares each reply the allocation of a copy buffer.
type buffers struct{ pool sync.Pool }

type buffer [32 << 10]byte

func (b *buffers) Get() []byte {
	if pooled, ok := b.pool.Get().(*buffer); ok {
		return pooled[:]
	}
	return new(buffer)[:]
}

func (b *buffers) Put(used []byte) { b.pool.Put((*buffer)(used)) }
