package gateway

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// DispatcherOnSite is where the site's own listener answers the check.
const DispatcherOnSite = "/.cug/auth/dispatcher"

// Dispatcher answers AEM Dispatcher's auth_checker: 200 lets it serve a cached
// file. Headers of this answer can reach the browser, so it names nobody.
func (g *Gateways) Dispatcher(w http.ResponseWriter, r *http.Request) {
	req := relayed(r)
	req.Method = http.MethodGet
	targets := dispatcherTargets(r.URL.RawQuery)
	if len(targets) == 0 {
		g.guard.Replies().Error(req, http.StatusBadRequest, "This endpoint needs exactly one uri parameter, like ?uri=/content/page.html").Write(w)
		return
	}
	var passed guard.Ruling
	for _, req.Target = range targets {
		ruling := g.judge(r.Context(), viaDispatcher, req)
		if ruling.Refusal != nil {
			narrow(ruling.Refusal)
			ruling.Refusal.Write(w)
			return
		}
		passed.Private = passed.Private || ruling.Private
		passed.SetCookies = ruling.SetCookies
	}
	for _, cookie := range passed.SetCookies {
		w.Header().Add("Set-Cookie", cookie)
	}
	if caching := g.caching(&passed); caching != "" {
		w.Header().Set("Cache-Control", caching)
	}
	w.WriteHeader(http.StatusOK)
}

// dispatcherTargets returns each URL that the query may mean. Adobe does not say
// whether Dispatcher escapes the parameter, so an "&" may be part of the path.
func dispatcherTargets(query string) (targets []string) {
	start := strings.Index("&"+query, "&uri=")
	if start < 0 || strings.Contains(query[start:], "&uri=") {
		return nil
	}
	rest := query[start+len("uri="):]
	value, _, _ := strings.Cut(rest, "&")
	if strings.HasPrefix(rest, "/") {
		targets = []string{value, rest}
	} else if decoded, err := url.QueryUnescape(value); err == nil && decoded != "" {
		targets = []string{strings.ReplaceAll(decoded, " ", "%20")}
	}
	return slices.Compact(targets)
}
