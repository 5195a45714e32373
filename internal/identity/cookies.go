package identity

import (
	"iter"
	"net/http"
	"slices"
	"strings"
	"time"
)

// The cookies that the sidecar sets. None is passed on to the application.
const (
	// SessionCookie holds the sealed session.
	SessionCookie = "cug-session"
	// SudoCookie names the user whom the visitor acts as.
	SudoCookie = "cug-sudo"
	// ReturnCookie holds a URL to return to that is too long for a provider's state parameter.
	ReturnCookie = "cug-return"
	// ResourceCookie holds the URL that was asked for while the visitor is at the site's own login page.
	ResourceCookie = "cug-resource"
	// UserNameCookie carries the name that was typed back to the form after a wrong password.
	UserNameCookie = "cug-user-name"
	// SignedOutCookie makes the next login at a provider ask who is there.
	SignedOutCookie = "cug-signed-out"
	// LoginCookiePrefix starts the names of the cookies that tie a login at a provider to a browser.
	LoginCookiePrefix = "cug-login-"
)

var ownCookies = []string{SessionCookie, SudoCookie, ReturnCookie, ResourceCookie, UserNameCookie, SignedOutCookie}

func isOwnCookie(name string) bool {
	return slices.Contains(ownCookies, name) || strings.HasPrefix(name, LoginCookiePrefix)
}

// Cookies yields the request's cookies by name and value. Unlike net/http's parser it allocates
// nothing, and does not drop the application's cookies for being irregular.
func (r *Request) Cookies() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for _, line := range r.Header["Cookie"] {
			for pair := range strings.SplitSeq(line, ";") {
				if name, value, _ := strings.Cut(strings.TrimSpace(pair), "="); !yield(name, value) {
					return
				}
			}
		}
	}
}

// Cookie returns the value of the first cookie with a name, or "".
func (r *Request) Cookie(wanted string) string {
	for name, value := range r.Cookies() {
		if name == wanted {
			return value
		}
	}
	return ""
}

// CookieWriter makes the Set-Cookie values for the reply to one request. Every cookie of ours is
// made here, so this is the one place that knows their attributes.
type CookieWriter struct {
	auth *Authenticator
	req  *Request
}

// Cookies returns the CookieWriter for a request.
func (a *Authenticator) Cookies(req *Request) CookieWriter { return CookieWriter{a, req} }

// Set returns a Set-Cookie value. With a lifetime of zero the cookie lasts until the browser closes.
func (w CookieWriter) Set(name, value string, lifetime time.Duration) string {
	cookie := w.cookie(name, value, int(lifetime/time.Second))
	w.applyScope(&cookie)
	return cookie.String()
}

// cookie is for this host alone, and not for frames on other sites.
func (w CookieWriter) cookie(name, value string, maxAge int) http.Cookie {
	return http.Cookie{ //nolint:gosec // Secure follows the scheme: a browser would drop such a cookie over HTTP.
		Name: name, Value: value, Path: w.path(name), MaxAge: maxAge,
		HttpOnly: true, Secure: w.req.Scheme == "https", SameSite: http.SameSiteLaxMode,
	}
}

// Delete returns the Set-Cookie value that deletes a cookie.
func (w CookieWriter) Delete(name string) string { return w.Set(name, "", -time.Second) }

// DeleteIfSent is Delete for those of the cookies that the request has.
func (w CookieWriter) DeleteIfSent(names ...string) (cookies []string) {
	for _, name := range names {
		if w.req.Cookie(name) != "" {
			cookies = append(cookies, w.Delete(name))
		}
	}
	return cookies
}

// path keeps the cookies that only our own routes read off all other requests.
func (w CookieWriter) path(name string) string {
	if name == SessionCookie || name == SudoCookie || name == ResourceCookie {
		return w.auth.routes.CookiePath()
	}
	return w.auth.routes.Prefix()
}
