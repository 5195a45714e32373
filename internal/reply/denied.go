package reply

import (
	"net/http"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity"
)

// deniedPage is the application's URL of the site's own refusal page, if a person who may read it will see the reply; otherwise "".
func (s Site) deniedPage(req identity.Request, v *identity.Visitor) string {
	// The built-in page is the only one that offers an impersonator the way back.
	if s.pages.DeniedPage == "" || !req.Navigates() || v.Impersonator != "" {
		return ""
	}
	path := "/" + strings.Trim(s.pages.DeniedPage, "/")
	req.Method, req.Target = http.MethodGet, s.auth.Site().Set.PageURLOn(req.Host, path)
	if path != "/" && strings.HasSuffix(s.pages.DeniedPage, "/") && !strings.HasSuffix(req.Target, "/") {
		req.Target += "/"
	}
	if s.Routes.Decide(v.Subject, req.ForEngine()).Verdict != engine.Allow {
		return ""
	}
	return req.Target
}

// showRefusal is the built-in page. If the site has its own, the reply names it, and has a variant that leads there.
func (s Site) showRefusal(req identity.Request, v *identity.Visitor, status int, p Page) *Reply {
	r := s.Show(req, status, p)
	if page := s.deniedPage(req, v); page != "" {
		p.Links = append([]Link{{Label: "Continue", URL: s.Routes.ForBrowser(page)}}, p.Links...)
		p.Forward, p.LeadsToLogin = true, true
		r.OwnPage = &OwnPage{URL: page, Forwarding: s.HTML(req, status, p).Body}
	}
	return r
}

// OwnPage is a page of the site that should be shown in place of a reply's body.
type OwnPage struct {
	// URL is the application's.
	URL string
	// Forwarding is a body that sends the browser there, for a caller that cannot fetch the page.
	Forwarding []byte
}
