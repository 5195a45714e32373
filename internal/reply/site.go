package reply

import (
	"cmp"
	"html/template"
	"net/http"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
)

// Site makes the replies of one revision of a site. It is immutable. The zero value serves for
// HTML, Show and Error while there is no revision.
type Site struct {
	Routes judge.Routes

	name    string
	pages   v1alpha1.PageSettings
	origins []string
	// framed says that other sites may show the pages in a frame.
	framed bool
	auth   *identity.Authenticator
}

// NewSite returns the replies of an Authenticator's revision.
func NewSite(auth *identity.Authenticator) Site {
	spec := &auth.Site().Spec
	return Site{
		Routes: judge.RoutesOf(spec), name: cmp.Or(spec.Pages.Title, spec.Login.Realm), pages: spec.Pages, origins: spec.CORS.Origins,
		framed: spec.Session.SameSite == v1alpha1.SameSiteNone, auth: auth,
	}
}

// HTML returns a page. A site without a name of its own is called by its host.
func (s Site) HTML(req identity.Request, status int, p Page) *Reply {
	d := document{Page: p, Site: cmp.Or(s.name, req.Host), Home: s.Routes.Home(), Logo: s.pages.LogoURL}
	d.Help = template.URL(s.pages.HelpURL) //nolint:gosec // Validation allows only harmless schemes; html/template would refuse tel.
	if status >= http.StatusBadRequest {
		d.RequestID = req.ID
	}
	r := Content(status, "text/html; charset=utf-8", d.html())
	r.Header.Set("Content-Security-Policy", contentSecurityPolicy(s.pages.LogoURL, s.framed))
	r.Header.Set("Referrer-Policy", "same-origin") // The referrer filter needs it, and nobody else does.
	r.Header.Set(identity.RequestIDHeader, req.ID)
	return r
}

// Show returns a page to a browser that navigates, and its text to anything else.
func (s Site) Show(req identity.Request, status int, p Page) *Reply {
	if req.Navigates() {
		return s.HTML(req, status, p)
	}
	r := Content(status, "text/plain; charset=utf-8", []byte(cmp.Or(p.Alert, p.Message, p.Title)+"\n"))
	r.Header.Set(identity.RequestIDHeader, req.ID)
	return r
}

// Error explains a status in a sentence. After a failure of the site's, the page offers to try again.
func (s Site) Error(req identity.Request, status int, message string) *Reply {
	p := Page{Title: "Request refused", Message: message}
	switch {
	case status == http.StatusNotFound:
		p.Title = "Page not found"
	case status >= http.StatusInternalServerError:
		p.Title, p.Links = "The site is not available", s.tryAgain(req)
	}
	return s.Show(req, status, p)
}

// NotFound is the reply for an address that serves nothing.
func (s Site) NotFound(req identity.Request) *Reply {
	return s.Error(req, http.StatusNotFound, "This page does not exist.")
}

// MethodNotAllowed is a 405, which must list the methods that are.
func (s Site) MethodNotAllowed(req identity.Request, allowed ...string) *Reply {
	list := strings.Join(allowed, ", ")
	r := s.Error(req, http.StatusMethodNotAllowed, "This address cannot be opened in this way. It takes only "+list+".")
	r.Header.Set("Allow", list)
	return r
}

func (s Site) tryAgain(req identity.Request) []Link {
	if !req.Reads() {
		return nil
	}
	return []Link{{Label: "Try again", URL: s.ReturnTarget(req, s.askedFor(req))}}
}

// WithVisitor returns the page with the line that says who is signed in.
func (p Page) WithVisitor(v *identity.Visitor) Page {
	if !v.Anonymous() {
		p.User, p.Impersonator = v.User, v.Impersonator
	}
	if name := cmp.Or(v.Name, v.Email); name != "" && name != v.User {
		p.User = name + " (" + v.User + ")"
	}
	return p
}
