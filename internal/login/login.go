// Package login serves the sidecar's own routes: the login page, the ways to sign in, logout and user
// info. Each way to sign in is a method. Package identity checks the credentials and keeps the sessions.
package login

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

const maxFormSize = 64 << 10

// method is one way to sign in with a browser.
type method interface {
	// offer adds the method's form or button to the built-in login page.
	offer(p *reply.Page, v *visit, resource string)
	// begin starts a login at the provider with a name. It returns nil if that is not this method.
	begin(ctx context.Context, v *visit, name, resource string) *reply.Reply
	// finish answers the request that brings the visitor's proof. It returns nil if the request is
	// not for this method.
	finish(ctx context.Context, v *visit) *reply.Reply
	// logout ends what the method knows of a session that has just ended here. It returns a URL that
	// the browser must visit for that, or "". The browser then comes back to the logout route with
	// target as its state. An error means that the visitor stays signed in at a provider.
	logout(ctx context.Context, v *visit, ended *session.Session, target string) (string, error)
}

// Options configure a Handler. All are optional.
type Options struct {
	Logger *slog.Logger
	// OnLogin hears of each login. The source is "htpasswd" or "oidc", and the result "success" or
	// the Code of an identity.Failure.
	OnLogin func(source, result string)
	// Later runs a function after a delay. Default: time.AfterFunc.
	Later func(time.Duration, func())
}

// Handler serves the routes of one revision of a site. It is safe for concurrent use.
type Handler struct {
	auth    *identity.Authenticator
	site    reply.Site
	methods []method
	log     *slog.Logger
	onLogin func(source, result string)
	later   func(time.Duration, func())
}

// New returns the Handler for an Authenticator's revision.
func New(auth *identity.Authenticator, options Options) *Handler {
	h := &Handler{auth: auth, site: reply.NewSite(auth), log: cmp.Or(options.Logger, slog.New(slog.DiscardHandler)), onLogin: options.OnLogin}
	if h.later = options.Later; h.later == nil {
		h.later = func(delay time.Duration, run func()) { time.AfterFunc(delay, run) }
	}
	if h.onLogin == nil {
		h.onLogin = func(string, string) {}
	}
	if auth.TakesPasswords() {
		h.methods = append(h.methods, passwordMethod{h})
	}
	for _, p := range auth.Providers() {
		h.methods = append(h.methods, providerMethod{h, p})
	}
	return h
}

// visit is one request for one of the routes.
type visit struct {
	identity.Request
	route   judge.Route
	http    *http.Request // for its form
	cookies identity.CookieWriter
}

// Serve answers a request for a route. req describes r as the client sent it.
func (h *Handler) Serve(r *http.Request, req identity.Request, route judge.Route) *reply.Reply {
	v := &visit{Request: req, route: route, http: r}
	v.cookies = h.auth.Cookies(&v.Request)
	switch route.Status(r.Method) {
	case http.StatusNotFound:
		return h.site.NotFound(req)
	case http.StatusMethodNotAllowed:
		return h.site.MethodNotAllowed(req, route.Methods()...)
	}
	if refusal := h.readForm(v); refusal != nil {
		return refusal
	}
	switch route {
	case judge.Login:
		return h.loginPage(r.Context(), v)
	case judge.Logout:
		return h.logout(r.Context(), v)
	case judge.BackChannelLogout:
		return h.backChannelLogout(r.Context(), v)
	case judge.UserInfo:
		return h.userInfo(r.Context(), v)
	}
	return h.finish(r.Context(), v)
}

// readForm parses a posted form of either encoding, and returns a refusal if it cannot.
func (h *Handler) readForm(v *visit) *reply.Reply {
	r := v.http
	if r.Method != http.MethodPost {
		return nil
	}
	r.Body = http.MaxBytesReader(nil, r.Body, maxFormSize)
	err := r.ParseForm()
	if err == nil {
		err = r.ParseMultipartForm(maxFormSize)
	}
	var tooLarge *http.MaxBytesError
	switch {
	case errors.As(err, &tooLarge):
		return h.site.Error(v.Request, http.StatusRequestEntityTooLarge, "The form is larger than the limit of 64 KiB.")
	case err != nil && !errors.Is(err, http.ErrNotMultipart):
		return h.site.Error(v.Request, http.StatusBadRequest, "The form cannot be read: its fields must be URL-encoded.")
	}
	return nil
}

// finish hands a password form or a provider's callback to the method that it is for.
func (h *Handler) finish(ctx context.Context, v *visit) *reply.Reply {
	for _, m := range h.methods {
		if r := m.finish(ctx, v); r != nil {
			return r
		}
	}
	if v.route == judge.Callback {
		return h.strayCallback(v, h.site.Routes.Home(), "This sign-in link is incomplete, or no longer valid.")
	}
	h.log.Warn("a password form was posted, but the site has no htpasswd source", "request_id", v.ID)
	retry := reply.Link{Label: "Sign in another way", URL: h.site.Routes.Path(judge.Login)}
	return h.site.Show(v.Request, http.StatusForbidden, reply.Page{Title: "Sign-in failed", Alert: "This site has no password login.", Links: []reply.Link{retry}})
}

// signIn starts a session, and returns the cookies for the reply.
func (h *Handler) signIn(ctx context.Context, v *visit, kind string, s session.Session) ([]string, *identity.Failure) {
	cookies, failure := h.auth.Sessions().Start(ctx, v.Request, s)
	if failure != nil {
		return nil, failure
	}
	h.onLogin(kind, "success")
	h.log.Info("signed in", "source", kind, "user", s.User, "name", s.Name, "client", v.Client, "request_id", v.ID)
	return slices.Concat(v.cookies.DeleteNarrowSession(), cookies, v.cookies.DeleteIfSent(identity.ResourceCookie, identity.UserNameCookie)), nil
}

// noteFailure leaves out the name that was typed: people type passwords there.
func (h *Handler) noteFailure(v *visit, kind string, failure *identity.Failure) {
	h.onLogin(kind, failure.Code)
	h.log.Warn("login failed", "source", kind, "client", v.Client, "error", failure.Error(), "request_id", v.ID)
}
