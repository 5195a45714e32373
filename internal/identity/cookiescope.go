package identity

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// applyScope widens a cookie to the subdomains and to frames on other sites, if the site asks for that.
func (w CookieWriter) applyScope(cookie *http.Cookie) { //nolint:gosec // The caller sets HttpOnly and Secure.
	settings := &w.auth.site.Spec.Session
	// A browser would drop a cookie for a domain that the host is not in.
	if settings.CookieDomain != "" && w.auth.SharesCookies(w.req.Scheme+"://"+w.req.Host) {
		cookie.Domain = strings.ToLower(strings.TrimPrefix(settings.CookieDomain, "."))
	}
	if settings.SameSite == v1alpha1.SameSiteNone {
		// Browsers demand Secure for both. A partitioned cookie is sent only below the site on which the login took place.
		cookie.SameSite, cookie.Partitioned, cookie.Secure = http.SameSiteNoneMode, true, true
	}
}

// DeleteNarrowSession deletes a session cookie from before the site widened its cookies. A
// browser keeps that one beside the new one, and sends it first.
func (w CookieWriter) DeleteNarrowSession() []string {
	narrow := w.cookie(SessionCookie, "", -1)
	wide := narrow
	if w.applyScope(&wide); w.req.Cookie(SessionCookie) == "" || wide.Domain == "" && !wide.Partitioned {
		return nil
	}
	return []string{narrow.String()}
}

var plainOrigin = regexp.MustCompile(`^https?://([A-Za-z0-9.-]+)(:[0-9]+)?$`)

// SharesCookies reports whether an origin is in session.cookieDomain.
func (a *Authenticator) SharesCookies(origin string) bool {
	parts := plainOrigin.FindStringSubmatch(origin)
	return parts != nil && a.site.Spec.Session.InCookieDomain(parts[1])
}
