package guard

import (
	"errors"
	"net/http"
	"path"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// CacheControl is the Cache-Control of a reply that anonymous may not read. It
// is a command line flag's value, and empty if the site's settings decide.
type CacheControl string

// DefaultCacheControl keeps a reply out of every cache.
const DefaultCacheControl CacheControl = "private, no-store"

// revalidated lets a browser keep a reply, if it asks before each use.
const revalidated CacheControl = "private, no-cache"

// Caching returns the Cache-Control for the upstream's reply, or "" to leave its own.
// chosen is the flag's value. reply is the reply's header, or nil for a gateway's check.
func (r *Ruling) Caching(chosen CacheControl, reply http.Header) CacheControl {
	switch {
	case len(r.SetCookies) > 0:
		return DefaultCacheControl
	case !r.Private:
		return ""
	case chosen != "":
		return chosen
	case r.revalidatesAssets && r.isAsset(reply):
		return revalidated
	}
	return DefaultCacheControl
}

// isAsset reports whether a reply is no HTML page, and one that the application lets browsers store.
func (r *Ruling) isAsset(reply http.Header) bool {
	if httpguts.HeaderValuesContainsToken(reply["Cache-Control"], "no-store") {
		return false
	}
	if kind := reply["Content-Type"]; len(kind) > 0 {
		return !strings.Contains(strings.ToLower(kind[0]), "html")
	}
	if reply != nil {
		// A 304 has no type, and confirms what the browser was allowed to keep.
		return r.request.Header["If-None-Match"] != nil || r.request.Header["If-Modified-Since"] != nil
	}
	// Only the request is known.
	extension := strings.ToLower(path.Ext(r.Path))
	return extension != "" && !strings.Contains(extension, "htm") && !r.request.Navigates()
}

// SharedCacheHeaders speak to CDNs and proxies, which prefer them to Cache-Control.
var SharedCacheHeaders = []string{
	"Cdn-Cache-Control", "Cloudflare-Cdn-Cache-Control", "Surrogate-Control", "Edge-Control", "X-Accel-Expires",
}

// Apply replaces whatever header says about caching.
func (c CacheControl) Apply(header http.Header) {
	for name := range header {
		// The suffix covers the targeted fields of RFC 9213, which each CDN names after itself.
		if name == "Expires" || strings.HasSuffix(name, "-Cache-Control") || slices.Contains(SharedCacheHeaders, name) {
			delete(header, name)
		}
	}
	header["Cache-Control"] = []string{string(c)}
	// A browser may reuse such a reply without asking. It must not do so for the next person who signs in.
	if strings.Contains(strings.ToLower(string(c)), "max-age") {
		header["Vary"] = append(header["Vary"], "Cookie")
	}
}

func (c *CacheControl) String() string { return string(*c) }

// Type implements pflag.Value.
func (*CacheControl) Type() string { return "directives" }

// Set implements pflag.Value. It refuses directives that admit a shared cache.
func (c *CacheControl) Set(value string) error {
	lower := strings.ToLower(value)
	has := func(directive string) bool { return httpguts.HeaderValuesContainsToken([]string{lower}, directive) }
	if !httpguts.ValidHeaderFieldValue(value) || (!has("private") && !has("no-store")) || has("public") || strings.Contains(lower, "s-maxage") {
		return errors.New(`it must say private or no-store, and neither public nor s-maxage, like "private, max-age=60"`)
	}
	*c = CacheControl(value)
	return nil
}
