package gateway

import (
	"net/http"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/sidecar/guard"
)

// PreflightHeader with the value "answer" asks that a preflight for a protected URL be answered
// here, and not let through. A gateway does not drop the body of the application's reply, as the
// proxy does. A client that forges the header only gets less.
const PreflightHeader = "X-Cug-Preflight"

// notePreflightChoice takes the same choice from the check's query, for gateways that can set no header.
func notePreflightChoice(req *identity.Request, check *http.Request) {
	if req.Header["Access-Control-Request-Method"] != nil && check.URL.Query().Get("preflight") == "answer" {
		req.Header.Set(PreflightHeader, "answer")
	}
}

// rulePreflight turns the ruling on a preflight into an answer of our own if the gateway has asked for that.
func (g *Gateways) rulePreflight(req *identity.Request, ruling guard.Ruling) guard.Ruling {
	switch {
	case !ruling.Preflight || !ruling.Protected:
	case req.Header[PreflightHeader] != nil:
		return guard.Ruling{Refusal: g.guard.Replies().AllowPreflight(req)}
	default:
		g.passedPreflight.Do(func() {
			g.logger.Warn("a gateway passes CORS preflights to the application, so an application that answers OPTIONS with content shows it to anyone; "+
				"make the gateway's check set this header, as the shipped configurations do", "header", PreflightHeader+": answer")
		})
	}
	return ruling
}
