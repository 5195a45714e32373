package login

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/oidc"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

// errDeclined marks an error that the provider sent in place of a code.
var errDeclined = errors.New("the provider declined the login")

// providerMethod is the authorization code flow of OpenID Connect at one provider.
type providerMethod struct {
	*Handler
	provider *identity.Provider
}

func (m providerMethod) offer(p *reply.Page, _ *visit, resource string) {
	p.Links = append(p.Links, reply.Link{Label: "Continue with " + m.provider.Spec.ProviderName(), URL: m.beginURL(resource)})
}

func (m providerMethod) beginURL(resource string) string {
	return reply.LoginLocation(m.site.Routes.Path(judge.Login), resource, "") + "&provider=" + url.QueryEscape(m.provider.Spec.ProviderName())
}

// callbackURL is the callback as the browser reaches it.
func (m providerMethod) callbackURL(v *visit) string {
	if m.provider.Spec.RedirectURL != "" {
		return m.provider.Spec.RedirectURL
	}
	return v.Scheme + "://" + v.Host + m.site.Routes.Path(judge.Callback)
}

// backToThisHost makes a return target absolute if the provider will send the browser to another
// host of the cookie's domain.
func (m providerMethod) backToThisHost(v *visit, target string) string {
	origin := v.Scheme + "://" + v.Host
	if !strings.HasPrefix(target, "/") || v.OwnOrigin(m.callbackURL(v)) || !m.auth.SharesCookies(origin) {
		return target
	}
	return origin + target
}

// callbackName is the last segment of a callback's URL, by which providers' callbacks differ.
func callbackName(callback string) string { return path.Base(callback) }

func (m providerMethod) begin(ctx context.Context, v *visit, name, resource string) *reply.Reply {
	if name != m.provider.Spec.ProviderName() {
		return nil
	}
	return m.sendToProvider(ctx, v, resource, false)
}

func (m providerMethod) sendToProvider(ctx context.Context, v *visit, resource string, onlineOnly bool) *reply.Reply {
	client, err := m.provider.Client()
	if err != nil {
		return m.failed(v, resource, identity.Unavailable(err))
	}
	state := pendingLogin{Flow: oidc.NewFlow(), Source: m.provider.Fingerprint(), Expires: m.auth.Now().Add(loginLifetime).UnixMilli(), OnlineOnly: onlineOnly}
	sealed, cookies, err := state.seal(v, m.auth.Keyring(), m.backToThisHost(v, resource), m.backToThisHost(v, m.site.Routes.Home()))
	if err != nil {
		return m.failed(v, resource, identity.Unavailable(err))
	}
	// A provider that kept its own session would sign the same person in again without asking.
	askAgain := v.Cookie(identity.SignedOutCookie) != ""
	location, err := client.AuthURL(ctx, oidc.Authorization{Flow: state.Flow, RedirectURL: m.callbackURL(v), State: sealed, AskAgain: askAgain, OnlineOnly: onlineOnly})
	if err != nil {
		return m.failed(v, resource, identity.Unavailable(err))
	}
	return reply.Redirect(location).WithCookies(cookies...)
}

// finish answers the provider's callback. Whatever goes wrong ends on a page and not at a new login,
// so a login cannot loop.
func (m providerMethod) finish(ctx context.Context, v *visit) *reply.Reply {
	state, resource := openPendingLogin(v, m.auth.Keyring())
	switch {
	case v.route != judge.Callback || state == nil || state.Source != m.provider.Fingerprint():
		return nil
	case m.auth.Now().UnixMilli() >= state.Expires:
		return m.strayCallback(v, resource, "The login took too long.")
	case !state.begunBy(v):
		return m.strayCallback(v, resource, "The login began in another browser, or this one blocks cookies.")
	case v.http.URL.Query().Get("error") == "invalid_scope" && m.provider.Spec.Scopes == nil && !state.OnlineOnly:
		// Authelia lists offline_access, and refuses it to a client that has not been allowed it.
		m.log.Warn("the provider refused the default scopes; trying without offline_access. Allow it for the client, or set scopes",
			"issuer", m.provider.Spec.Issuer, "request_id", v.ID)
		return m.sendToProvider(ctx, v, resource, true)
	}
	var cookies []string
	s, failure := m.redeem(ctx, v, state)
	if failure == nil {
		cookies, failure = m.signIn(ctx, v, identity.KindOIDC, s)
	}
	switch {
	case failure == nil:
		return reply.Redirect(resource).WithCookies(cookies...).WithCookies(v.cookies.DeleteIfSent(identity.ReturnCookie, identity.SignedOutCookie)...)
	case failure.Code == identity.CodeInvalidToken && m.auth.Sessions().StartedSince(ctx, v.Request, state.begun()):
		return reply.Redirect(resource) // The back button replayed a login that had succeeded.
	}
	return m.failed(v, resource, failure)
}

// redeem exchanges the callback's code for a session.
func (m providerMethod) redeem(ctx context.Context, v *visit, state *pendingLogin) (session.Session, *identity.Failure) {
	query := v.http.URL.Query()
	if query.Has("error") {
		return session.Session{}, identity.TokenFailure(fmt.Errorf("%w: %.100q %.500q", errDeclined, query.Get("error"), query.Get("error_description")))
	}
	if callbackName(v.http.URL.Path) != callbackName(m.callbackURL(v)) {
		return session.Session{}, identity.TokenFailure(errors.New("the code came to the callback of another provider than the login went to"))
	}
	client, err := m.provider.Client()
	if err != nil {
		return session.Session{}, identity.Unavailable(err)
	}
	grant, err := client.Exchange(ctx, state.Flow, m.callbackURL(v), query)
	if err != nil {
		return session.Session{}, identity.TokenFailure(err)
	}
	return m.provider.SessionFor(grant)
}

func (h *Handler) strayCallback(v *visit, resource, why string) *reply.Reply {
	h.noteFailure(v, identity.KindOIDC, &identity.Failure{Code: identity.CodeInvalidSession, Cause: errors.New(why)})
	retry := reply.Link{Label: "Try again", URL: reply.LoginLocation(h.site.Routes.Path(judge.Login), resource, "")}
	return h.site.Show(v.Request, http.StatusBadRequest, reply.Page{Title: "Sign-in failed", Alert: why, Links: []reply.Link{retry}})
}

// failed is the page for a login that failed. It offers the site's other methods too.
func (m providerMethod) failed(v *visit, resource string, failure *identity.Failure) *reply.Reply {
	m.noteFailure(v, identity.KindOIDC, failure)
	if page := m.site.ExpiredPasswordPage(v.Request); failure.Code == identity.CodePasswordExpired && page != "" {
		return reply.Redirect(reply.LoginLocation(page, resource, failure.Code))
	}
	name := m.provider.Spec.ProviderName()
	p := reply.Page{Title: "Sign-in failed", Alert: reply.FailureText(failure), Links: []reply.Link{{Label: "Try again with " + name, URL: m.beginURL(resource)}}}
	var cookies []string
	switch {
	case errors.Is(failure.Cause, errDeclined):
		p.Alert = "The identity provider did not sign you in."
	case failure.Code == identity.CodeInvalidToken || failure.Code == identity.CodeExpired:
		p.Alert = "The identity provider's answer was not accepted."
	case failure.Code == identity.CodeUnavailable:
		p.Alert = "The identity provider is unavailable. Please try again shortly."
	case failure.Code == identity.CodeInvalidClaims || failure.Code == identity.CodeRevoked:
		cookies = []string{v.cookies.Set(identity.SignedOutCookie, "1", signedOutLifetime)} // The next try can use another account.
	}
	for _, other := range m.methods {
		if other != method(m) {
			other.offer(&p, v, resource)
		}
	}
	return m.site.Show(v.Request, reply.FailureStatus(failure), p).WithReason(failure).WithCookies(cookies...)
}
