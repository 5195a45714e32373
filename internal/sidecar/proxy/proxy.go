// Package proxy is the enforcing reverse proxy.
package proxy

import (
	"context"
	"errors"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/sidecar/guard"
	"github.com/cug-operator/cug/internal/sidecar/telemetry"
	"github.com/cug-operator/cug/internal/sidecar/upstream"
)

// Proxy is an http.Handler that passes allowed requests to the upstream.
type Proxy struct {
	guard        *guard.Guard
	upstream     *upstream.Transport
	limit        *Limit
	cacheControl guard.CacheControl
	metrics      *telemetry.Metrics
	logger       *slog.Logger

	errorLog  *log.Logger
	complains rate.Sometimes
}

// New returns a proxy that marks protected replies with cacheControl.
func New(g *guard.Guard, to *upstream.Transport, limit *Limit, cacheControl guard.CacheControl, metrics *telemetry.Metrics, logger *slog.Logger) *Proxy {
	p := &Proxy{guard: g, upstream: to, limit: limit, cacheControl: cacheControl, metrics: metrics, logger: logger}
	p.complains.Interval = time.Second
	p.errorLog = slog.NewLogLogger(logger.Handler(), slog.LevelDebug)
	return p
}

// exchange is one allowed request on its way to the upstream, and the reply on its way back.
type exchange struct {
	*Proxy
	question guard.Question
	ruling   guard.Ruling

	ctx     context.Context
	cancel  context.CancelCauseFunc
	began   time.Time
	writer  http.ResponseWriter
	reverse httputil.ReverseProxy
	upload  *upload // nil unless an HTTP/1 request has a body
	recheck recheck
	open    guard.OpenRequest
	shows   atomic.Pointer[[]string] // the reply's X-Cug-Content, for the rechecks
	mayRead func(url string) bool    // nil unless the upstream is a folder
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if p.guard.ServeLogin(w, r) {
		return
	}
	question := guard.Question{Request: identity.FromHTTP(r), Via: "proxy", ReportsStatus: true}
	ruling := p.guard.Judge(r.Context(), question)
	if ruling.Refusal != nil {
		p.refuse(w, r, ruling.Refusal)
		return
	}
	defer p.limit.leave()
	if !p.limit.enter() {
		p.turnAway(w, &question, &ruling)
		return
	}
	p.forward(w, r, question, ruling)
}

func (p *Proxy) newExchange(question guard.Question, ruling guard.Ruling) *exchange {
	x := &exchange{Proxy: p, question: question, ruling: ruling, began: time.Now()}
	if p.upstream.Folder() != nil {
		x.mayRead = ruling.ReadTest()
	}
	return x
}

// forward passes an allowed request on, and ends it if its access ends while it is open.
func (p *Proxy) forward(w http.ResponseWriter, r *http.Request, question guard.Question, ruling guard.Ruling) {
	x := p.newExchange(question, ruling)
	x.writer = w
	x.ctx, x.cancel = context.WithCancelCause(r.Context())
	defer x.cancel(context.Canceled)
	defer x.answered(0) // If nothing else has, as after a panic.
	if !ruling.Preflight {
		x.recheck.start(x.endIfRevoked)
		defer x.recheck.stop()
		p.guard.Hold(&x.open, question, &x.ruling, x.began, x.end)
		defer p.guard.Release(&x.open)
	}

	r = r.WithContext(x.ctx)
	x.upload = beginUpload(w, r)
	x.reverse = httputil.ReverseProxy{Rewrite: x.rewrite, ModifyResponse: x.finish, ErrorHandler: x.fail, BufferPool: bulkBuffers, ErrorLog: p.errorLog}
	x.reverse.Transport = x
	x.reverse.ServeHTTP(w, r)
}

// send sends the rewritten request on a connection of its audience.
func (x *exchange) send(out *http.Request) (*http.Response, error) {
	if files := x.upstream.Folder(); files != nil {
		return files.Fetch(out, x.mayRead)
	}
	return x.upstream.For(upstream.Audience{
		SignedIn: !x.ruling.Anonymous, Protected: x.ruling.Protected,
		Writes: out.Method != http.MethodGet && out.Method != http.MethodHead,
	}).RoundTrip(out)
}

var errRevoked = errors.New("access ended")

// revoked judges an open request again.
func (p *Proxy) revoked(ctx context.Context, question guard.Question) bool {
	if p.guard.StillAllowed(ctx, question) {
		return false
	}
	p.metrics.Revoked.Inc()
	return true
}

// end ends a request whose credentials a Revocation has voided.
func (x *exchange) end() {
	x.metrics.Revoked.Inc()
	x.cancel(errRevoked)
}

// endIfRevoked ends a stream, upload or download whose visitor has lost access.
func (x *exchange) endIfRevoked() (ended bool) {
	if ended = x.revoked(x.ctx, x.openQuestion()); ended {
		x.cancel(errRevoked)
	}
	return ended
}

// rewrite runs after hop-by-hop headers were removed, so a Connection header
// cannot take away what is set here.
func (x *exchange) rewrite(request *httputil.ProxyRequest) {
	in, out := request.In, request.Out
	// Opaque is sent byte for byte.
	*out.URL = url.URL{Opaque: x.ruling.Path, RawQuery: in.URL.RawQuery, ForceQuery: in.URL.ForceQuery}
	x.upstream.Aim(out.URL)

	if x.ruling.Preflight {
		emptyPreflight(out)
	}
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

	x.ruling.Rewrite(out.Header)
	if x.ruling.Destination != "" {
		origin, _ := judge.SplitURL(in.Header.Get("Destination"))
		_, path := judge.SplitURL(x.ruling.Destination)
		out.Header.Set("Destination", origin+path)
	}
	describeOrigin(out.Header, in, x.question.Request)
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

func (x *exchange) answered(status int) { x.guard.Answered(x.ctx, &x.ruling, status) }

// finish adjusts the upstream's reply before it is sent on.
func (x *exchange) finish(reply *http.Response) error {
	x.metrics.UpstreamLatency.Observe(time.Since(x.began).Seconds())
	if x.ruling.Preflight {
		dropContent(reply)
	}
	if cookies := x.ruling.SetCookies; len(cookies) > 0 {
		reply.Header["Set-Cookie"] = append(reply.Header["Set-Cookie"], cookies...)
	}
	if caching := x.ruling.Caching(x.cacheControl, reply.Header); caching != "" {
		caching.Apply(reply.Header)
	}
	if reply.Header["Content-Type"] == nil {
		x.writer.Header()["Content-Type"] = nil // Or net/http would guess one.
	}
	x.upload.closeIfUnfinished(reply.Header)
	if reply.StatusCode == http.StatusSwitchingProtocols {
		return x.openTunnel(reply)
	}
	x.answered(reply.StatusCode)
	if isEventStream(reply.Header) {
		x.reverse.BufferPool = idleBuffers
	}
	return nil
}

func (x *exchange) fail(w http.ResponseWriter, _ *http.Request, err error) {
	if errors.Is(err, errTunnelled) {
		x.answered(http.StatusSwitchingProtocols)
		return
	}
	if refused, ok := errors.AsType[refusal](err); ok {
		x.answered(refused.Status)
		x.upload.closeIfUnfinished(refused.Header)
		refused.WithCookies(x.ruling.SetCookies...).Write(w)
		return
	}
	status, message := http.StatusBadGateway, "The site cannot be reached."
	var timeout net.Error
	switch cause := context.Cause(x.ctx); {
	case errors.Is(cause, errRevoked):
		status, message = http.StatusForbidden, "Your access ended while this request was open."
	case cause != nil:
		status, message = http.StatusRequestTimeout, "The request was abandoned, or its body stalled."
	case cannotBeShown(err):
		message = "The site sent a reply that could not be checked for protected content."
	case errors.As(err, &timeout) && timeout.Timeout():
		status, message = http.StatusGatewayTimeout, "The site did not answer in time."
	}
	x.answered(status)
	if status >= http.StatusInternalServerError {
		x.metrics.UpstreamErrors.Inc()
		x.complains.Do(func() {
			x.logger.Warn("the upstream failed", "path", guard.LoggedPath(x.ruling.Path), "error", err, "request_id", x.question.ID)
		})
	}
	reply := x.guard.Replies().Error(x.question.Request, status, message)
	for _, cookie := range x.ruling.SetCookies {
		reply.Header.Add("Set-Cookie", cookie)
	}
	x.upload.closeIfUnfinished(reply.Header)
	x.guard.Replies().WithCORS(&x.question.Request, reply).Write(w)
}
