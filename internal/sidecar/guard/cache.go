package guard

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"
)

// CacheControl is the Cache-Control of a reply that anonymous may not read. It
// is a command line flag's value.
type CacheControl string

// DefaultCacheControl keeps a reply out of every cache.
const DefaultCacheControl CacheControl = "private, no-store"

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
