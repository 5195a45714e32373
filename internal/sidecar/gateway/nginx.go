package gateway

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/judge"
	"github.com/cug-operator/cug/internal/reply"
)

// StatusHeader carries the status that the client should get, where the dialect cannot.
const StatusHeader = "X-Cug-Status"

// narrow fits a refusal to auth_request, which knows only 401 and 403 and makes
// 500 of the rest. Only a visitor whom a login would help gets 401: a gateway
// redirects on it, and anyone else would loop.
func narrow(refusal *reply.Reply) {
	refusal.Header.Set(StatusHeader, strconv.Itoa(refusal.Status))
	switch {
	case refusal.Status == http.StatusFound:
		refusal.Status = http.StatusUnauthorized
	case refusal.Status != http.StatusUnauthorized && refusal.Status < http.StatusInternalServerError:
		refusal.Status = http.StatusForbidden
	}
	// nginx relays only the first of several challenges.
	if challenges := refusal.Header["Www-Authenticate"]; len(challenges) > 1 {
		refusal.Header.Set("WWW-Authenticate", strings.Join(challenges, ", "))
	}
	// It drops the body, and with it a connection that it could have kept.
	refusal.Body = nil
}

func (g *Gateways) readNginx(r *http.Request) (identity.Request, *reply.Reply) {
	req := relayed(r)
	noteClient(&req, "X-Forwarded-For")
	misconfigured := g.takeOriginal(&req, "X-Original-URI", "X-Original-Method")
	return req, misconfigured
}

func (g *Gateways) nginx(w http.ResponseWriter, r *http.Request) {
	req, misconfigured := g.readNginx(r)
	if misconfigured != nil {
		misconfigured.Write(w)
		return
	}
	g.answer(w, r, viaNginx, req, narrow)
}

// nginxRefusal is nginx's error_page for a refused check: the whole reply, with
// the redirect, cookies and page that auth_request drops. It never allows.
func (g *Gateways) nginxRefusal(w http.ResponseWriter, r *http.Request) {
	req, refusal := g.readNginx(r)
	if refusal == nil {
		refusal = g.judge(r.Context(), viaNginxAgain, req).Refusal
	}
	if refusal == nil { // The 403 was nginx's own, or the policy has just changed.
		refusal = g.guard.Replies().Error(req, http.StatusForbidden, "The request was refused.")
	}
	refusal.Write(w)
}

func (g *Gateways) ingressNginx(w http.ResponseWriter, r *http.Request) {
	req := relayed(r)
	noteClient(&req, "X-Real-IP")
	if misconfigured := g.takeOriginal(&req, "X-Original-URL", "X-Original-Method"); misconfigured != nil {
		misconfigured.Write(w)
		return
	}
	// The URL is scheme, the client's Host and the raw target, joined. nginx lets
	// "?" and "#" into a Host but never a slash, so only the first slash parts them.
	scheme, rest, _ := strings.Cut(req.Target, "://")
	slash := strings.IndexByte(rest, '/')
	if origin, _ := judge.SplitURL(req.Target); slash < 0 || origin != scheme+"://"+rest[:slash] {
		refusal := g.guard.Replies().Error(req, http.StatusBadRequest, "X-Original-URL must be an absolute URL with a plain host and a path.")
		refusal.Write(w)
		return
	}
	req.Scheme, req.Host, req.Target = strings.ToLower(scheme), rest[:slash], rest[slash:]
	g.answer(w, r, viaIngressNginx, req, narrow)
}

func (g *Gateways) isSignIn(path string) bool {
	const signIn = "/.cug/signin"
	rest, _ := g.guard.Replies().Routes.CutBase(path)
	return path == signIn || rest == signIn
}

// signIn is ingress-nginx's auth-signin. That is one URL for a whole Ingress,
// while the login page depends on the URL that was asked for, which comes in rd.
func (g *Gateways) signIn(w http.ResponseWriter, r *http.Request) {
	req := relayed(r)
	req.Method = http.MethodGet
	_, req.Target = judge.SplitURL(r.URL.Query().Get("rd"))
	ruling := g.judge(r.Context(), viaNginxAgain, req)
	if ruling.Refusal != nil {
		ruling.Refusal.Write(w)
		return
	}
	// Signed in meanwhile. A normalised path cannot lead off the site.
	if _, query, found := strings.Cut(req.Target, "?"); found {
		ruling.Path += "?" + query
	}
	w.Header()["Set-Cookie"] = ruling.SetCookies
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("Location", g.guard.Replies().Routes.ForBrowser(ruling.Path))
	w.WriteHeader(http.StatusFound)
}
