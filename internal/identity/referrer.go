package identity

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// origin is a scheme, host and port. In an allowed one, an empty scheme or port matches any.
type origin struct{ scheme, host, port string }

var defaultPorts = map[string]string{"http": "80", "https": "443"}

// parseOrigin reads a URL, or a bare host with or without a port.
func parseOrigin(text string) origin {
	if !strings.Contains(text, "://") {
		text = "//" + text
	}
	u, err := url.Parse(text)
	if err != nil {
		return origin{}
	}
	return origin{u.Scheme, strings.ToLower(u.Hostname()), cmp.Or(u.Port(), defaultPorts[u.Scheme])}
}

func allowedOrigins(referrers []string) []origin {
	var origins []origin
	for _, referrer := range referrers {
		origins = append(origins, parseOrigin(referrer))
	}
	return origins
}

func (o origin) admits(other origin) bool {
	return o.host != "" && o.host == other.host && (o.scheme == "" || o.scheme == other.scheme) &&
		(o.port == "" || o.port == "0" || o.port == other.port)
}

// OwnOrigin reports whether an absolute URL is on the request's own site. Its https form counts
// too: a proxy may have ended TLS without saying so.
func (r *Request) OwnOrigin(absolute string) bool {
	named := parseOrigin(absolute)
	return named.host != "" && (named == parseOrigin(r.Scheme+"://"+r.Host) || named == parseOrigin("https://"+r.Host))
}

// ReferringPage is the page of this site that the request came from; empty if there is none.
func (r *Request) ReferringPage() *url.URL {
	referer := first(r.Header, "Referer")
	if parsed, err := url.Parse(referer); err == nil && r.OwnOrigin(referer) {
		return parsed
	}
	return &url.URL{}
}

// PassesReferrerFilter is Sling's referrer filter: a browser's write must come from the site's own
// pages or from an allowed host. Beyond Sling it covers PATCH, and WebSockets that carry a session.
func (a *Authenticator) PassesReferrerFilter(req *Request) bool {
	if engine.OnlyReads(req.Method) && (!req.isWebSocket() || req.Cookie(SessionCookie) == "") {
		return true
	}
	if a.site.Spec.Login.ReferrerFilter == v1alpha1.ReferrerFilterWithCredentials && !req.hasAmbientCredentials() {
		return true
	}
	return !req.FromBrowser() || a.ReferrerAllowed(req)
}

// hasAmbientCredentials reports whether the request has credentials of ours that a browser adds by itself.
func (r *Request) hasAmbientCredentials() bool {
	_, basic := r.Authorization("Basic")
	return basic || r.Cookie(SessionCookie) != ""
}

// ReferrerAllowed reports whether a request comes from the site's own pages or from an allowed
// host. A program need not say where it comes from.
func (a *Authenticator) ReferrerAllowed(req *Request) bool {
	// This holds even where the page's Referrer-Policy hides both headers.
	if first(req.Header, "Sec-Fetch-Site") == "same-origin" {
		return true
	}
	referer := first(req.Header, "Referer")
	if strings.HasPrefix(referer, "/") && !strings.HasPrefix(referer, "//") {
		return true
	}
	from := cmp.Or(referer, first(req.Header, "Origin"))
	if from == "" {
		return !req.FromBrowser()
	}
	named := parseOrigin(from)
	return named.scheme != "" && (req.OwnOrigin(from) || slices.ContainsFunc(a.referrers, func(o origin) bool { return o.admits(named) }))
}
