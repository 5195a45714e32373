package login

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

const (
	// maxLogoutState keeps the provider's logout URL short enough beside an ID token.
	maxLogoutState = 512
	// signedOutLifetime should outlast a provider's own session.
	signedOutLifetime = 90 * 24 * time.Hour
)

// logout ends the session here and then at its provider. The provider sends the browser back to this
// route, with the target in state and no session left.
func (h *Handler) logout(ctx context.Context, v *visit) *reply.Reply {
	target := cmp.Or(v.http.FormValue("resource"), v.http.FormValue("state"))
	if target != "" {
		target = h.site.ReturnTarget(v.Request, target)
	}
	ended, err := h.auth.Sessions().End(ctx, v.Request)
	r := reply.Redirect(h.afterLogout(v, target))
	if ended != nil {
		h.log.Info("signed out", "user", ended.User, "request_id", v.ID)
		r = cmp.Or(h.logoutElsewhere(ctx, v, ended, target), r)
	}
	if err != nil {
		h.log.Error("cannot record a logout; a copy of the cookie may still work", "error", err, "request_id", v.ID)
		r = h.site.Show(v.Request, http.StatusServiceUnavailable, reply.Page{
			Title: "Signed out of this browser only",
			Alert: "This browser is signed out, but the site could not record it. Close the browser if others use it.",
			Links: []reply.Link{{Label: "Continue", URL: cmp.Or(r.Header.Get("Location"), h.afterLogout(v, target))}},
		})
	}
	if v.Cookie(identity.SessionCookie) != "" {
		r.ClearingCache()
		if len(h.auth.Providers()) > 0 {
			r.WithCookies(v.cookies.Set(identity.SignedOutCookie, "1", signedOutLifetime))
		}
	}
	// A return to the page that was left must not look like a loop.
	r.Header.Set("Referrer-Policy", "no-referrer")
	r.WithCookies(v.cookies.DeleteNarrowSession()...)
	return r.WithCookies(v.cookies.Delete(identity.SessionCookie)).WithCookies(v.cookies.DeleteIfSent(identity.SudoCookie)...)
}

// afterLogout is where a logout ends. A public page that the link named is the site's own
// confirmation. Otherwise a person gets the built-in one.
func (h *Handler) afterLogout(v *visit, target string) string {
	resource := cmp.Or(target, h.site.Routes.Home())
	if v.Navigates() && (target == "" || !h.site.IsPublic(v.Request, target)) {
		return reply.LoginLocation(h.site.Routes.Path(judge.Login), resource, reply.ReasonSignedOut)
	}
	return resource
}

// logoutElsewhere ends the session with its method. It returns nil if the browser need not know.
func (h *Handler) logoutElsewhere(ctx context.Context, v *visit, ended *session.Session, target string) *reply.Reply {
	state := target
	if len(state) > maxLogoutState {
		state = ""
	}
	for _, m := range h.methods {
		switch location, err := m.logout(ctx, v, ended, state); {
		case location != "":
			return reply.Redirect(location)
		case err != nil && v.Navigates():
			return h.site.Show(v.Request, http.StatusOK, reply.Page{
				Title: "Signed out of this site only",
				Alert: "The identity provider cannot be reached, so you are still signed in there. Close the browser if others use it.",
				Links: []reply.Link{{Label: "Continue", URL: h.afterLogout(v, target)}},
			})
		}
	}
	return nil
}

// forgetParameter asks the login route for forgetPages.
const forgetParameter = "forget"

// forgetPages is fetched by the page that confirms a logout. Only by then has the browser put the last
// page into the cache behind its Back button, which the logout's own reply does not reliably clear.
// Over plain HTTP, Chromium ignores Clear-Site-Data, but drops a no-store page when a cookie is set.
func forgetPages(v *visit) *reply.Reply {
	r := reply.New(http.StatusOK).ClearingCache()
	if v.Cookie(identity.SessionCookie) == "" {
		r.WithCookies(v.cookies.Set(identity.SudoCookie, identity.EndSudo, time.Second))
	}
	return r
}
