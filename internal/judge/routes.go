package judge

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Route is an address that the sidecar answers itself and never passes on to the application.
type Route string

// The routes. The value of each is its name below the sidecar's prefix.
const (
	// NoRoute is an address of the application.
	NoRoute Route = ""
	// Unknown is an address below the sidecar's prefix that serves nothing.
	Unknown Route = "unknown"

	Login    Route = "login"
	Logout   Route = "logout"
	Callback Route = "callback"
	UserInfo Route = "userinfo"
	// BackChannelLogout takes a provider's logout token.
	BackChannelLogout Route = "backchannel-logout"
	// SecurityCheck takes the password form. As in Sling, it is served below every path.
	SecurityCheck Route = "j_security_check"
)

var routeMethods = map[Route][]string{
	Login:             {http.MethodGet, http.MethodHead},
	Logout:            {http.MethodGet, http.MethodPost},
	Callback:          {http.MethodGet},
	UserInfo:          {http.MethodGet, http.MethodHead},
	SecurityCheck:     {http.MethodPost},
	BackChannelLogout: {http.MethodPost},
}

// Methods lists the HTTP methods that the route serves.
func (r Route) Methods() []string { return routeMethods[r] }

// Status is the HTTP status with which the route refuses a method, or zero if it serves it.
func (r Route) Status(method string) int {
	switch {
	case r.Methods() == nil:
		return http.StatusNotFound
	case !slices.Contains(r.Methods(), method):
		return http.StatusMethodNotAllowed
	}
	return 0
}

// Routes locates a site's routes. The zero value has them at the root of the host.
type Routes struct {
	// base is the URL path that the site is served below, without a final slash.
	base string
	// stripped says that the ingress removes base from the URLs that the application gets.
	stripped bool
}

// RoutesOf returns the routes of a site.
func RoutesOf(spec *v1alpha1.ContentSiteSpec) Routes {
	return Routes{base: spec.URLs.Base(), stripped: spec.URLs.BasePathStripped}
}

// Home is the URL path of the site's first page.
func (r Routes) Home() string { return r.base + "/" }

// CookiePath covers the whole site, also its base path without a final slash.
func (r Routes) CookiePath() string { return cmp.Or(r.base, "/") }

// Prefix is the URL path that the routes are below, with a final slash.
func (r Routes) Prefix() string { return r.base + "/.cug/" }

// Path is the URL path of a route.
func (r Routes) Path(route Route) string { return r.Prefix() + string(route) }

// Match returns the route that serves a decoded path. If the base path is stripped, it may be there or not.
func (r Routes) Match(path string) Route {
	const slingLogout = "/system/sling/logout"
	below := r.base == "" || r.stripped
	if rest, cut := r.CutBase(path); cut {
		path, below = rest, true
	}
	name, ours := strings.CutPrefix(path, "/.cug/")
	switch {
	case !below && ours:
		return Unknown
	case !below:
		return NoRoute
	case strings.HasSuffix(path, "/"+string(SecurityCheck)):
		return SecurityCheck
	case strings.TrimSuffix(path, ".html") == slingLogout: // AEM's own links carry the extension.
		return Logout
	case !ours:
		return NoRoute
	case strings.HasPrefix(name, string(Callback)+"/"): // A provider may have a callback of its own.
		return Callback
	case Route(name).Methods() != nil:
		return Route(name)
	}
	return Unknown
}

// reserved reports whether a decoded path is a route, or could be read as one by a server that
// ignores case or path parameters.
func (r Routes) reserved(path string) bool {
	path = strings.ToLower(path)
	isPrefix := func(path string) bool { return path == "/.cug" || strings.HasPrefix(path, "/.cug;") }
	rest, _ := r.CutBase(path)
	return isPrefix(path) || isPrefix(rest) || r.Match(path) != NoRoute
}
