package login

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

const (
	// The UserNameCookie only has to outlast one redirect.
	userNameLifetime = time.Minute
	maxUserNameSize  = 512
)

// passwordMethod is the login form, as Sling's j_security_check.
type passwordMethod struct{ *Handler }

func (m passwordMethod) offer(p *reply.Page, v *visit, resource string) {
	typed, _ := url.QueryUnescape(v.Cookie(identity.UserNameCookie))
	p.Form = &reply.Form{Action: m.site.Routes.Path(judge.SecurityCheck), Resource: resource, User: typed}
}

func (passwordMethod) begin(context.Context, *visit, string, string) *reply.Reply { return nil }

func (passwordMethod) logout(context.Context, *visit, *session.Session, string) (string, error) {
	return "", nil
}

func (m passwordMethod) finish(ctx context.Context, v *visit) *reply.Reply {
	if v.route != judge.SecurityCheck {
		return nil
	}
	if !m.auth.ReferrerAllowed(&v.Request) {
		m.log.Warn("refused a login form from another site; login.allowedReferrers can allow it", "client", v.Client, "request_id", v.ID)
		return m.site.RefuseReferrer(v.Request)
	}
	resource := m.resource(v)
	validateOnly := strings.EqualFold(v.http.FormValue("j_validate"), "true")
	user := strings.TrimSpace(v.http.PostFormValue("j_username")) // Phones add a space after a completed word.

	var cookies []string
	s, failure := m.auth.SessionForPassword(ctx, v.Request, user, v.http.PostFormValue("j_password"))
	if failure == nil {
		cookies, failure = m.signIn(ctx, v, identity.KindHtpasswd, s)
	}
	switch {
	case failure == nil && validateOnly:
		return reply.New(http.StatusOK).WithCookies(cookies...)
	case failure == nil:
		return reply.Redirect(resource).WithCookies(cookies...)
	}
	m.noteFailure(v, identity.KindHtpasswd, failure)
	if validateOnly {
		return reply.New(http.StatusForbidden).WithReason(failure)
	}
	return m.failed(v, user, resource, failure).WithReason(failure)
}

// resource is where the login leads. A static login page cannot copy its own resource parameter into
// the form, so that is also looked for in the Referer, and in the cookie that the way there left.
func (m passwordMethod) resource(v *visit) string {
	remembered, _ := url.QueryUnescape(v.Cookie(identity.ResourceCookie))
	return m.site.ReturnTarget(v.Request,
		cmp.Or(v.http.FormValue("sling.auth.redirect"), v.http.FormValue("resource"), v.ReferringPage().Query().Get("resource"), remembered))
}

func (m passwordMethod) failed(v *visit, user, resource string, failure *identity.Failure) *reply.Reply {
	if failure.Code == identity.CodeThrottled || failure.Code == identity.CodeUnavailable {
		p := m.choices(v, resource, "")
		p.Alert, p.Form.User = reply.FailureText(failure), user
		return m.site.Show(v.Request, reply.FailureStatus(failure), p)
	}
	page := m.pageAfter(v, resource, failure)
	r := reply.Redirect(reply.LoginLocation(page, resource, failure.Code))
	// The name goes into a cookie, and not into the URL, which is logged: people type passwords there.
	value := url.QueryEscape(user)
	if failure.Code == identity.CodeInvalidLogin && page == m.site.Routes.Path(judge.Login) && v.Navigates() && value != "" && len(value) <= maxUserNameSize {
		r.WithCookies(v.cookies.Set(identity.UserNameCookie, value, userNameLifetime))
	}
	return r
}

// pageAfter is where a failed login goes: the login page of what was asked for, unless the form was
// the built-in one.
func (m passwordMethod) pageAfter(v *visit, resource string, failure *identity.Failure) string {
	if page := m.site.ExpiredPasswordPage(v.Request); failure.Code == identity.CodePasswordExpired && page != "" {
		return page
	}
	formPage := v.ReferringPage()
	if builtIn := m.site.Routes.Path(judge.Login); formPage.Path == builtIn || formPage.Path == m.site.Routes.Path(judge.SecurityCheck) {
		return builtIn
	}
	if page := m.site.RequiredLoginPage(v.Request, resource); page != "" {
		return page
	}
	if page := m.site.ReturnTarget(v.Request, formPage.EscapedPath()); page != m.site.Routes.Home() {
		return page
	}
	return m.site.LoginPage(v.Request, resource)
}
