package reply

import (
	"net/http"
	"slices"

	"github.com/cug-operator/cug/internal/identity"
)

// listedOrigin is the request's origin if cors.origins has it; otherwise "".
func (s Site) listedOrigin(req *identity.Request) string {
	if sent := req.Header["Origin"]; len(sent) == 1 && slices.Contains(s.origins, sent[0]) {
		return sent[0]
	}
	return ""
}

// IsPreflight reports whether a browser asks if a listed origin may send a request. It asks without credentials.
func (s Site) IsPreflight(req *identity.Request) bool {
	return req.Method == http.MethodOptions && req.Header["Access-Control-Request-Method"] != nil && s.listedOrigin(req) != ""
}

// AllowPreflight agrees to the request that a preflight announces. That request is judged when it comes.
func (s Site) AllowPreflight(req *identity.Request) *Reply {
	r := New(http.StatusNoContent)
	r.Header["Access-Control-Allow-Methods"] = req.Header["Access-Control-Request-Method"]
	if names := req.Header["Access-Control-Request-Headers"]; names != nil {
		r.Header["Access-Control-Allow-Headers"] = names
	}
	r.Header.Set("Access-Control-Max-Age", "600")
	return s.WithCORS(req, r)
}

// WithCORS lets the scripts of a listed origin read a reply of ours, and returns r.
func (s Site) WithCORS(req *identity.Request, r *Reply) *Reply {
	if origin := s.listedOrigin(req); origin != "" {
		r.Header.Set("Access-Control-Allow-Origin", origin)
		r.Header.Set("Access-Control-Allow-Credentials", "true")
		r.Header.Set("Access-Control-Expose-Headers", "WWW-Authenticate, Retry-After, X-Login-Location, X-Reason, "+identity.RequestIDHeader)
		r.Header.Set("Vary", "Origin")
	}
	return r
}
