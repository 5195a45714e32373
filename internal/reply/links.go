package reply

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
)

// ReturnTarget makes a URL safe to send the browser to after a login or logout. It is the URL as
// given if that stays on this site, or in its cookie's domain, and starts no new login; otherwise
// the home page.
func (s Site) ReturnTarget(req identity.Request, given string) string {
	if origin, rest := judge.SplitURL(given); origin != "" && s.auth != nil && !req.OwnOrigin(given) && s.auth.SharesCookies(origin) {
		return origin + s.ReturnTarget(req, rest)
	}
	if _, rest, absolute := strings.Cut(given, "://"); absolute && !strings.HasPrefix(given, "/") && req.OwnOrigin(given) {
		_, rest, _ = strings.Cut(rest, "/")
		given = "/" + rest
	}
	rawPath := given
	if end := strings.IndexAny(given, "?#"); end >= 0 {
		rawPath = given[:end]
	}
	path, err := url.PathUnescape(rawPath)
	if route := s.Routes.Match(path); err != nil || route != judge.NoRoute && route != judge.UserInfo {
		return s.Routes.Home()
	}
	hasDotSegment := slices.ContainsFunc(strings.Split(path, "/"), func(segment string) bool { return segment == "." || segment == ".." })
	if len(given) > judge.MaxURL || !strings.HasPrefix(given, "/") || strings.HasPrefix(path, "//") ||
		strings.Contains(path, `\`) || strings.ContainsFunc(given, isASCIIControl) || hasDotSegment {
		return s.Routes.Home()
	}
	return escapeForHeader(given)
}

func isASCIIControl(r rune) bool { return r < ' ' || r == 0x7f }

// escapeForHeader escapes the bytes that a browser would have, and leaves the rest as written.
func escapeForHeader(target string) string {
	var out strings.Builder
	for _, b := range []byte(target) {
		if b > '~' || strings.IndexByte(` "<>`, b) >= 0 {
			fmt.Fprintf(&out, "%%%02X", b)
		} else {
			out.WriteByte(b)
		}
	}
	return out.String()
}

// askedFor is the request's own URL as a return target. Leading slashes are merged, as the engine
// merges them: two would name another host.
func (s Site) askedFor(req identity.Request) string {
	return s.Routes.ForBrowser("/" + strings.TrimLeft(req.Target, "/"))
}

// comeBackTo is where a person continues after a login or logout that interrupts the request. For a
// form that is the page with the form: its action would get a GET without the fields.
func (s Site) comeBackTo(req identity.Request) string {
	if req.Reads() {
		return s.askedFor(req)
	}
	return s.ReturnTarget(req, req.ReferringPage().RequestURI())
}

// LoginLocation is a login page's URL with the parameters that AEM's pages expect.
func LoginLocation(page, resource, reason string) string {
	location := page + "?resource=" + url.QueryEscape(resource)
	if reason != "" {
		location += "&j_reason=" + reason + "&j_reason_code=" + reason
	}
	return location
}

// LogoutLink signs the visitor out, and leads to a login for resource.
func (s Site) LogoutLink(label, resource string) Link {
	return Link{Label: label, URL: s.Routes.Path(judge.Logout) + "?resource=" + url.QueryEscape(resource)}
}

// anonymousRead is the question whether anonymous visitors may read a URL on the request's host.
func (s Site) anonymousRead(req identity.Request, target string) engine.Request {
	req.Method = http.MethodGet
	req.Target, _, _ = strings.Cut(s.Routes.ForApplication(target), "#")
	return req.ForEngine()
}

// RequiredLoginPage is the URL that an anonymous visitor of target is sent to; "" if there is none.
func (s Site) RequiredLoginPage(req identity.Request, target string) string {
	return s.Routes.Decide(s.auth.Anonymous().Subject, s.anonymousRead(req, target)).LoginURL
}

// LoginPage is the URL of the login page for the subtree that target is in, whether or not a login
// is required there.
func (s Site) LoginPage(req identity.Request, target string) string {
	if page := s.RequiredLoginPage(req, target); page != "" {
		return page
	}
	_, steps := s.auth.Anonymous().Subject.Explain(s.anonymousRead(req, target))
	path := "/"
	if len(steps) > 0 {
		refusing := slices.IndexFunc(steps, func(step engine.Step) bool { return !step.Granted })
		path = cmp.Or(steps[max(refusing, 0)].Item.Path, path)
	}
	set := s.auth.Site().Set
	return s.Routes.ForBrowser(set.PageURLOn(req.Host, set.LoginAt(path).Page))
}

// ExpiredPasswordPage is the URL of the site's page for changing a password; "" if it has none.
func (s Site) ExpiredPasswordPage(req identity.Request) string {
	site := s.auth.Site()
	if site.Spec.Login.ExpiredPasswordPage == "" {
		return ""
	}
	return s.Routes.ForBrowser(site.Set.PageURLOn(req.Host, site.Spec.Login.ExpiredPasswordPage))
}

// WithoutSudo redirects to the request's URL without its sudo parameter. Otherwise the browser's
// history would start the impersonation again.
func (s Site) WithoutSudo(req identity.Request) *Reply {
	return Redirect(s.withoutSudo(req)).ClearingCache()
}

func (s Site) withoutSudo(req identity.Request) string {
	path, query, _ := strings.Cut(s.askedFor(req), "?")
	kept := slices.DeleteFunc(strings.Split(query, "&"), func(parameter string) bool {
		name, _, _ := strings.Cut(parameter, "=")
		return judge.Unescape(name) == identity.SudoParameter
	})
	if query = strings.Join(kept, "&"); query != "" {
		path += "?" + query
	}
	return s.ReturnTarget(req, path)
}

// IsPublic reports whether anonymous visitors may read target.
func (s Site) IsPublic(req identity.Request, target string) bool {
	return s.Routes.Decide(s.auth.Anonymous().Subject, s.anonymousRead(req, target)).Verdict == engine.Allow
}
