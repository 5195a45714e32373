package gateway

import (
	"net/http"

	"github.com/cug-operator/cug/internal/reply"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// forwarded serves Traefik and Caddy, which hand a refusal to the client whole.
// The check's own query is the client's under Caddy, and is read only for what a client gains nothing by.
func (g *Gateways) forwarded(w http.ResponseWriter, r *http.Request) {
	req := relayed(r)
	noteClient(&req, "X-Forwarded-For")
	if misconfigured := g.takeOriginal(&req, "X-Forwarded-Uri", "X-Forwarded-Method"); misconfigured != nil {
		misconfigured.Write(w)
		return
	}
	host := req.Header.Get("X-Forwarded-Host")
	if host != "" {
		// The check's own Host is the client's under Caddy, and our address under Traefik.
		if rev := g.guard.Current(); rev != nil && rev.Set.NamesHost(req.Host) {
			req.Header.Add("X-Forwarded-Host", req.Host)
		}
		req.Host = host
	}
	// Some Caddy releases copy a placeholder's text where a header is absent.
	w.Header().Set(guard.UserHeader, "")
	w.Header().Set(guard.GroupsHeader, "")
	g.answer(w, r, viaForwarded, req, func(refusal *reply.Reply) {
		clear(w.Header())
		// Both gateways take any 2xx for consent, so the answer to a preflight goes as a 403.
		if refusal.Status < http.StatusMultipleChoices {
			narrow(refusal)
		}
		// Traefik would resolve a relative redirect against our address.
		if rev := g.guard.Current(); host != "" && rev != nil {
			absoluteLocation(refusal, rev.Auth.Complete(req))
		}
	})
}
