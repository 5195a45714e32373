package reply

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
)

const (
	// The ResourceCookie lasts as long as someone may take over a login form, and is left out for a long URL.
	resourceCookieLifetime = 30 * time.Minute
	maxResourceCookie      = 1000
)

// Refuse answers a request that the judge did not allow. The caller adds the visitor's cookies.
func (s Site) Refuse(req identity.Request, v *identity.Visitor, result judge.Result) *Reply {
	switch {
	case result.Verdict == engine.Reject: // The engine's reason may name a setting.
		return s.Reject(req, result.Status, "The address in this request is malformed, or written in a way that this site does not accept.")
	case result.Reserved && result.Status == http.StatusMethodNotAllowed:
		return s.MethodNotAllowed(req, s.Routes.Match(judge.Unescape(result.Path)).Methods()...)
	case result.Reserved:
		return s.NotFound(req)
	case v.Failure != nil:
		return s.RefuseCredentials(req, v.Failure, result.LoginURL)
	case result.Verdict == engine.Login:
		return s.askForLogin(req, result.LoginURL, nil)
	}
	return s.deny(req, v, result)
}

// Reject answers a request that cannot be read, whoever sends it.
func (s Site) Reject(req identity.Request, status int, problem string) *Reply {
	r := s.Error(req, status, problem)
	if status == http.StatusMethodNotAllowed { // CONNECT
		r.Header.Set("Allow", "GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS")
	}
	return r
}

// RefuseReferrer answers a request that the referrer filter stopped.
func (s Site) RefuseReferrer(req identity.Request) *Reply {
	const reason = "The request came from another site, or did not say where it came from."
	r := s.Error(req, http.StatusForbidden, reason+" Nothing was sent or saved.")
	r.Header.Set("X-Reason", reason)
	return r
}

// RefuseCredentials answers bad credentials. loginPage is empty unless the URL requires a login.
func (s Site) RefuseCredentials(req identity.Request, failure *identity.Failure, loginPage string) *Reply {
	p := Page{Alert: FailureText(failure), Links: s.tryAgain(req)}
	switch failure.Code {
	case identity.CodeSudoRefused:
		p.Title, p.Links = "Not allowed", []Link{{Label: "Continue as yourself", URL: s.withoutSudo(req)}}
	case identity.CodeThrottled:
		p.Title = "Please wait"
	case identity.CodeUnavailable:
		p.Title = "This page is not available"
	}
	if p.Title != "" {
		return s.Show(req, FailureStatus(failure), p).WithReason(failure)
	}
	var cookies []string
	if failure.OfSession && !failure.KeepCookie {
		cookies = s.auth.Cookies(&req).DeleteIfSent(identity.SessionCookie)
	}
	// A login replaces a cookie, but not a header: the browser would come back with it, and loop.
	changePassword := failure.Code == identity.CodePasswordExpired && s.ExpiredPasswordPage(req) != ""
	if loginPage == "" || !failure.OfSession && !changePassword {
		return s.unauthorized(req, "", failure).WithCookies(cookies...)
	}
	return s.askForLogin(req, loginPage, failure).WithCookies(cookies...)
}

// askForLogin sends a person to the login page, and tells a program to authenticate.
func (s Site) askForLogin(req identity.Request, loginPage string, failure *identity.Failure) *Reply {
	reason := ""
	if failure != nil && (failure.Code == identity.CodeExpired || failure.Code == identity.CodeRevoked || failure.Code == identity.CodePasswordExpired) {
		reason = failure.Code
	}
	location := LoginLocation(loginPage, s.comeBackTo(req), reason)
	switch from := req.ReferringPage(); {
	case !req.Navigates():
		return s.unauthorized(req, location, failure)
	case !req.Reads() && reason != identity.CodePasswordExpired:
		// Only the built-in page is sure to say that the form was not sent. It links to the site's own.
		return Redirect(LoginLocation(s.Routes.Path(judge.Login), s.comeBackTo(req), ReasonNotSent))
	case failure == nil && from.Host != "" && from.RequestURI() == s.Routes.ForBrowser(req.Target):
		// Sling's guard against loops. With a stale cookie it is a reload, which a login cures.
		const message = "This page needs a login."
		r := s.Show(req, http.StatusForbidden, Page{Title: "Sign in to continue", Message: message, Links: []Link{{"Sign in", location}}, LeadsToLogin: true})
		r.Header.Set("X-Reason", message)
		return r.WithCookies(s.RememberResource(req, loginPage, s.comeBackTo(req))...)
	}
	return Redirect(location).WithCookies(s.RememberResource(req, loginPage, s.comeBackTo(req))...)
}

// RememberResource returns the cookie that keeps the URL to return to while the visitor is at one of
// the site's own login pages. A static page cannot copy it into its form, and its Referrer-Policy
// may hide it from us.
func (s Site) RememberResource(req identity.Request, loginPage, resource string) []string {
	write, value := s.auth.Cookies(&req), url.QueryEscape(resource)
	if !req.Navigates() || loginPage == s.Routes.Path(judge.Login) {
		return nil
	}
	if len(value) > maxResourceCookie {
		return write.DeleteIfSent(identity.ResourceCookie)
	}
	return []string{write.Set(identity.ResourceCookie, value, resourceCookieLifetime)}
}

// unauthorized is a 401. location, if set, is where a person would have been sent.
func (s Site) unauthorized(req identity.Request, location string, failure *identity.Failure) *Reply {
	p := Page{Title: "Sign in to continue", Message: "This page needs a login: " + location}
	var cookies []string
	if failure != nil {
		p.Alert, p.Message = FailureText(failure), ""
		if failure.OfSession {
			cookies = s.offerLogin(req, &p)
		}
	}
	r := s.Show(req, http.StatusUnauthorized, p).WithCookies(cookies...)
	r.Header["Www-Authenticate"] = s.challenges(req, failure)
	if location != "" {
		r.Header.Set("X-Login-Location", location)
	}
	if failure != nil {
		r.WithReason(failure)
	}
	return r
}

var quoter = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", " ", "\n", " ")

// challenges lists the schemes that the site takes. A browser is not offered Basic unless it used
// it: it would interrupt the page's script with a password dialog.
func (s Site) challenges(req identity.Request, failure *identity.Failure) []string {
	site := s.auth.Site()
	realm := ` realm="` + quoter.Replace(cmp.Or(site.Spec.Login.Realm, site.Name)) + `"`
	_, sentBasic := req.Authorization("Basic")
	_, sentBearer := req.Authorization("Bearer")
	if s.auth.TakesTokens() && sentBearer && failure != nil {
		return []string{"Bearer" + realm + `, error="invalid_token"`}
	}
	var challenges []string
	if s.auth.TakesPasswords() && (sentBasic || !req.FromBrowser()) {
		challenges = append(challenges, "Basic"+realm+`, charset="UTF-8"`)
	}
	if s.auth.TakesTokens() {
		challenges = append(challenges, "Bearer"+realm)
	}
	if challenges == nil {
		return []string{"Cookie" + realm} // A 401 must name some scheme.
	}
	return challenges
}

// deny never says which rule refused, nor whether the content exists.
func (s Site) deny(req identity.Request, v *identity.Visitor, result judge.Result) *Reply {
	p := Page{Title: "Page not found", Message: "This page does not exist, or you do not have access to it."}
	switch {
	case result.Readable:
		p = Page{Title: "Not allowed", Message: "You may read this page, but not make this change. Nothing was saved."}
	case result.Status == http.StatusForbidden:
		p = Page{Title: "No access", Message: "You do not have access to this page."}
	}
	var cookies []string
	switch {
	case v.Anonymous():
		cookies = s.offerLogin(req, &p)
	case v.Impersonator != "":
		path, _, _ := strings.Cut(s.ReturnTarget(req, s.comeBackTo(req)), "?")
		p.Links = []Link{{Label: "Stop acting as " + v.User, URL: path + "?" + identity.SudoParameter + "=" + identity.EndSudo}}
	case v.HasSession:
		p.Links = []Link{s.LogoutLink("Sign out and use another account", s.comeBackTo(req))}
	}
	if result.Readable {
		return s.Show(req, result.Status, p.WithVisitor(v)).WithCookies(cookies...)
	}
	return s.showRefusal(req, v, result.Status, p.WithVisitor(v)).WithCookies(cookies...)
}

// offerLogin adds a button that leads to the login page of the subtree, and returns its cookie.
func (s Site) offerLogin(req identity.Request, p *Page) []string {
	if !s.auth.OffersLogin() || !req.Navigates() {
		return nil
	}
	page := s.LoginPage(req, s.askedFor(req))
	p.Links, p.LeadsToLogin = []Link{{Label: "Sign in", URL: LoginLocation(page, s.comeBackTo(req), "")}}, true
	return s.RememberResource(req, page, s.comeBackTo(req))
}
