package login

import (
	"cmp"
	"context"
	"net/http"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

// loginPage serves the built-in page, or starts a login at a provider.
func (h *Handler) loginPage(ctx context.Context, v *visit) *reply.Reply {
	query := v.http.URL.Query()
	resource := h.site.ReturnTarget(v.Request, cmp.Or(query.Get("resource"), query.Get("rd"))) // ingress-nginx calls it rd.
	if query.Has(forgetParameter) {
		return forgetPages(v)
	}
	if query.Has("provider") {
		return h.begin(ctx, v, query.Get("provider"), resource)
	}
	visitor := h.auth.Authenticate(ctx, v.Request, identity.Optional)
	reason := cmp.Or(query.Get("j_reason_code"), query.Get("j_reason"))
	if reason == reply.ReasonSignedOut && visitor.HasSession {
		reason = "" // It comes from the browser's history, and is no longer true.
	}
	p := h.choices(v, resource, reason)
	switch {
	case visitor.HasSession:
		p = p.WithVisitor(visitor)
		p.Message = cmp.Or(p.Message, "You are signed in as "+cmp.Or(visitor.Impersonator, p.User)+".")
		p.Links = append(p.Links, reply.Link{Label: "Continue to the site", URL: resource}, h.site.LogoutLink("Sign out", resource))
	case len(h.methods) == 1 && p.Form == nil && (reason == "" || reason == identity.CodeExpired):
		// There is nothing to choose. A redirect would lose the URL's fragment at the provider's
		// own form, so a browser gets a page that passes it on. Only browsers send this header.
		if v.Header.Get("Upgrade-Insecure-Requests") == "" {
			return h.begin(ctx, v, h.auth.Providers()[0].Spec.ProviderName(), resource)
		}
		p.Forward = true
	case len(h.methods) == 0:
		h.log.Warn("a visitor was sent to log in, but spec.identity has no oidc or htpasswd source", "request_id", v.ID)
	}
	r := h.site.HTML(v.Request, http.StatusOK, p).WithCookies(visitor.SetCookies...)
	return r.WithCookies(v.cookies.DeleteIfSent(identity.UserNameCookie)...).WithCookies(h.rememberForOwnPage(v, resource, reason)...)
}

func (h *Handler) begin(ctx context.Context, v *visit, name, resource string) *reply.Reply {
	for _, m := range h.methods {
		if r := m.begin(ctx, v, name, resource); r != nil {
			return r
		}
	}
	p := h.choices(v, resource, "")
	p.Alert = "This site does not offer that way to sign in."
	return h.site.Show(v.Request, http.StatusNotFound, p)
}

// choices is the built-in page. The reason only picks among fixed texts, since it comes from the URL.
func (h *Handler) choices(v *visit, resource, reason string) reply.Page {
	p := reply.Page{Title: "Sign in", LeadsToLogin: true}
	switch reason {
	case identity.CodeInvalidLogin, identity.CodePasswordExpired, identity.CodeThrottled, identity.CodeRevoked, reply.ReasonNotSent:
		p.Alert = reply.ReasonText(reason)
	case identity.CodeExpired:
		p.Message = reply.ReasonText(reason)
	case reply.ReasonSignedOut:
		p.Title, p.Message = "Signed out", reply.ReasonText(reason)
		p.Fetch = h.site.Routes.Path(judge.Login) + "?" + forgetParameter
	}
	if own := h.ownPage(v, resource, reason); own != "" {
		p.Links = []reply.Link{{Label: "Sign in", URL: reply.LoginLocation(own, resource, "")}}
		return p
	}
	for _, m := range h.methods {
		m.offer(&p, v, resource)
	}
	if len(h.methods) == 0 && p.Message == "" {
		p.Message = "This page needs a login, but the site offers no way to sign in here. Please tell the people who run it."
	}
	return p
}

// ownPage is the site's own login page for resource, if the visitor was brought to the built-in one
// only to be told something; otherwise "".
func (h *Handler) ownPage(v *visit, resource, reason string) string {
	if reason != reply.ReasonNotSent && reason != reply.ReasonSignedOut {
		return ""
	}
	if page := h.site.LoginPage(v.Request, resource); page != h.site.Routes.Path(judge.Login) {
		return page
	}
	return ""
}

func (h *Handler) rememberForOwnPage(v *visit, resource, reason string) []string {
	if own := h.ownPage(v, resource, reason); own != "" {
		return h.site.RememberResource(v.Request, own, resource)
	}
	return nil
}
