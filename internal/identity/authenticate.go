package identity

import (
	"context"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity/cache"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/identity/token"
)

// Need says why a request is authenticated.
type Need uint8

const (
	// Required is for a request that may depend on who makes it. It waits for a provider's answer.
	Required Need = iota
	// Optional is for a request that anonymous visitors are allowed too. It waits only briefly.
	Optional
	// Recheck is for the request that opened a connection which is still open. It waits only
	// briefly, delivers no cookie, and does not keep a session from going idle. It does refresh a
	// session that is due, so that lost groups are noticed.
	Recheck
)

// briefWait is how long a request waits for a provider when it can be answered without one.
const briefWait = 300 * time.Millisecond

// source is one entry of spec.identity.
type source interface {
	// authenticate returns nil if the request has no credentials for this source.
	authenticate(ctx context.Context, at *attempt) *Visitor
}

// attempt is one request that is being authenticated.
type attempt struct {
	req  Request
	need Need
	now  time.Time
	// ignoreAuthorization leaves the Authorization header to the application.
	ignoreAuthorization bool
	// loginForm marks a password that was typed into a form.
	loginForm bool
}

func (at *attempt) authorization(scheme string) (credentials string, found bool) {
	if at.ignoreAuthorization {
		return "", false
	}
	return at.req.Authorization(scheme)
}

// Authenticate says who made a request. The first source that finds credentials decides.
func (a *Authenticator) Authenticate(ctx context.Context, req Request, need Need) *Visitor {
	at := &attempt{req: req, need: need, now: a.now()}
	if at.ignoreAuthorization = a.mayBeApplicationsAuthorization(&req); at.ignoreAuthorization {
		if v := a.askSources(ctx, at); v.HasSession {
			with := *a.impersonate(at, v)
			with.keepAuthorization = true
			return &with
		}
		at.ignoreAuthorization = false
	}
	return a.impersonate(at, a.askSources(ctx, at))
}

func (a *Authenticator) askSources(ctx context.Context, at *attempt) *Visitor {
	for _, s := range a.sources {
		if v := s.authenticate(ctx, at); v != nil {
			return a.unlessRevoked(at, v)
		}
	}
	return a.anonymous
}

// mayBeApplicationsAuthorization reports whether a request has a session cookie, and beside it an
// Authorization header that is the application's business if the session is valid.
func (a *Authenticator) mayBeApplicationsAuthorization(req *Request) bool {
	if len(req.Header["Authorization"]) != 1 || req.Cookie(SessionCookie) == "" {
		return false
	}
	raw, isBearer := req.Authorization("Bearer")
	return a.site.Spec.Session.PassAuthorization || isBearer && a.TakesTokens() && a.bearerSourceOf(token.ClaimedIssuer(raw)) == nil
}

// credential is the key of a cached visitor.
type credential struct {
	// source is nil for a session cookie, which names its own.
	source source
	text   string
}

// cachedVisitor is who a credential stood for when it was last checked in full.
type cachedVisitor struct {
	visitor *Visitor
	// until is when to check it again; zero if only a new revision or Secret calls for that.
	until time.Time

	// These are set for a session only.
	source  sessionSource
	session session.Handle
}

// visitorCache spares most requests the decryption of a cookie or the verification of a token.
type visitorCache struct {
	entries *cache.Cache[credential, *cachedVisitor]
}

func newVisitorCache() visitorCache {
	const size = 24 << 20
	return visitorCache{cache.New[credential, *cachedVisitor](size)}
}

func (c visitorCache) get(key credential, now time.Time) *cachedVisitor {
	if entry, ok := c.entries.Get(key); ok && (entry.until.IsZero() || now.Before(entry.until)) {
		return entry
	}
	return nil
}

func (c visitorCache) put(key credential, entry *cachedVisitor) *Visitor {
	const subjectSize = 512
	key.text = strings.Clone(key.text) // or it would keep its whole header alive
	c.entries.Put(key, entry, subjectSize+len(key.text)+cache.SizeOf(entry.visitor.Groups)+cache.SizeOf(entry.visitor.SetCookies))
	return entry.visitor
}
