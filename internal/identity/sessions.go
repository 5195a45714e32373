package identity

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/cug-operator/cug/internal/identity/session"
)

const (
	defaultIdleTimeout = 2 * time.Hour
	defaultMaxAge      = 12 * time.Hour

	// maxRenewalInterval bounds how stale the time of last use in a cookie may get.
	maxRenewalInterval = 5 * time.Minute
)

// ErrNoKeys means that cookies can be neither sealed nor opened.
var ErrNoKeys = errors.New("the site has no usable cookie key")

// sessionSource is a source whose logins are kept in the session cookie.
type sessionSource interface {
	kind() string
	// Fingerprint changes with the settings that give a session its meaning.
	Fingerprint() uint64
	// confirm checks that the session's user is still valid. It returns the session brought up to
	// date, and when to ask again (zero: never). needGroups says that the policy may name a group
	// that the cookie had no room for.
	confirm(ctx context.Context, at *attempt, held session.Session, needGroups bool) (session.Session, time.Time, *Failure)
}

// Sessions starts, checks and ends the logins that are kept in the session cookie.
type Sessions struct {
	auth                *Authenticator
	store               session.Store
	sources             []sessionSource
	idleTimeout, maxAge time.Duration
	// namedGroups are the groups that can change a decision. Few sites ever need the index.
	namedGroups func() *session.Named
}

func newSessions(a *Authenticator) *Sessions {
	return &Sessions{
		auth:        a,
		idleTimeout: a.site.Spec.Session.IdleTimeout.Or(defaultIdleTimeout),
		maxAge:      a.site.Spec.Session.MaxAge.Or(defaultMaxAge),
		namedGroups: sync.OnceValue(a.site.namedGroups),
	}
}

func (site *Site) namedGroups() *session.Named {
	names := site.Set.GroupNames()
	for _, rule := range site.Spec.Principals.Impersonators {
		names = append(names, rule.By.Groups...)
	}
	return session.NewNamed(append(names, site.Spec.AuthZEN.Callers.Groups...))
}

// Start returns the cookies for a login that succeeded. It ends the session that the request had.
func (m *Sessions) Start(ctx context.Context, req Request, s session.Session) ([]string, *Failure) {
	if r := m.auth.site.Set.Revoked(s.User, time.UnixMilli(s.Started)); r != nil {
		return nil, revoked(r)
	}
	if _, err := m.End(ctx, req); err != nil {
		return nil, Unavailable(err)
	}
	s, err := m.store.Start(ctx, s)
	if err != nil {
		return nil, Unavailable(err)
	}
	cookie, err := m.cookieFor(&req, &s)
	if err != nil {
		return nil, Unavailable(err)
	}
	return append([]string{cookie}, m.auth.Cookies(&req).DeleteIfSent(SudoCookie)...), nil
}

// End ends the request's session, and returns its newest copy; nil if the request has no session.
// After an error the session may still work on other replicas.
func (m *Sessions) End(ctx context.Context, req Request) (*session.Session, error) {
	keyring := m.auth.Keyring()
	value := sessionValue(&req, keyring)
	if value != "" && keyring == nil {
		return nil, ErrNoKeys
	}
	held, _, err := session.Read(keyring, value)
	if err != nil || errors.Is(m.store.Check(ctx, held.Handle()), session.ErrEnded) {
		return nil, nil //nolint:nilerr // There is no session to end.
	}
	if latest, err := m.store.Latest(ctx, *held); err == nil {
		held = &latest
	}
	return held, m.store.End(ctx, m.auth.now().Add(-m.maxAge), held.Ending())
}

// StartedSince reports whether the request has a session that began at or after a time, and has not been ended.
func (m *Sessions) StartedSince(ctx context.Context, req Request, since time.Time) bool {
	keyring := m.auth.Keyring()
	held, _, _, failure := m.open(ctx, keyring, sessionValue(&req, keyring))
	return failure == nil && held.Started >= since.UnixMilli()
}

// visitor returns the visitor of the session cookie. The asking source handles the cookie if it
// issued it, or if no configured source did; otherwise the result is nil.
func (m *Sessions) visitor(ctx context.Context, at *attempt, asking sessionSource) *Visitor {
	if at.req.Cookie(SessionCookie) == "" {
		return nil
	}
	secrets := m.auth.current(at.now)
	key := credential{text: sessionValue(&at.req, secrets.keyring)}
	entry := secrets.visitors.get(key, at.now)
	if entry == nil || m.store.Check(ctx, entry.session) != nil {
		entry = m.resume(ctx, at, secrets.keyring, key.text)
		if entry.visitor.Failure == nil && at.need != Recheck {
			secrets.visitors.put(key, entry)
		}
	}
	if entry.source != nil && entry.source != asking {
		return nil
	}
	return entry.visitor
}

// sessionValue is the session cookie. Of several it prefers one that opens: a neighbouring host can
// set a cookie of the same name that we cannot delete, and every login would then lead to the next.
func sessionValue(req *Request, keyring *session.Keyring) string {
	const maxTries = 4
	chosen, tries := "", 0
	for name, value := range req.Cookies() {
		if name != SessionCookie {
			continue
		}
		if chosen != "" {
			if _, _, err := session.Read(keyring, chosen); err == nil || tries == maxTries {
				break
			}
			tries++
		}
		chosen = value
	}
	return chosen
}

// open returns a cookie's session and the source that issued it.
func (m *Sessions) open(ctx context.Context, keyring *session.Keyring, value string) (held *session.Session, _ sessionSource, currentKey bool, _ *Failure) {
	if keyring == nil {
		return nil, nil, false, Unavailable(ErrNoKeys)
	}
	held, currentKey, err := session.Read(keyring, value)
	if err != nil {
		return nil, nil, false, &Failure{Code: CodeInvalidSession, Cause: err}
	}
	switch err := m.store.Check(ctx, held.Handle()); {
	case errors.Is(err, session.ErrEnded):
		// If a login replaced the session, deleting the cookie would delete the new one.
		return nil, nil, false, &Failure{Code: CodeExpired, Cause: err, KeepCookie: true}
	case err != nil:
		return nil, nil, false, Unavailable(err)
	}
	for _, s := range m.sources {
		if s.Fingerprint() == held.Source {
			return held, s, currentKey, nil
		}
	}
	return nil, nil, false, expired("the session's source was changed or removed")
}

// resume checks a session cookie in full, and renews it when that is due.
func (m *Sessions) resume(ctx context.Context, at *attempt, keyring *session.Keyring, value string) *cachedVisitor {
	held, source, currentKey, failure := m.open(ctx, keyring, value)
	if failure != nil {
		failure.OfSession = true
		return &cachedVisitor{visitor: m.auth.failed(m.sources[0].kind(), failure)}
	}
	s, groups, due, failure := m.update(ctx, at, source, *held)
	if failure != nil {
		failure.OfSession = true
		return &cachedVisitor{visitor: m.auth.failed(source.kind(), failure), source: source}
	}
	v := m.auth.signedIn(source.kind(), s.User, groups)
	v.Name, v.Email, v.IssuedAt, v.HasSession = s.Name, s.Email, time.UnixMilli(s.Started), true

	// While a refresh is under way, a renewed cookie could overwrite the one with the new token.
	refreshing := !due.IsZero() && !due.After(at.now)
	renewal := min(m.idleTimeout/10, maxRenewalInterval)
	outdated := !currentKey || s.Checked != held.Checked || at.now.Sub(time.UnixMilli(held.Seen)) >= renewal
	if outdated && !refreshing && at.need != Recheck {
		s.Seen = at.now.UnixMilli()
		if cookie, err := m.cookieFor(&at.req, &s); err == nil && m.store.Remember(ctx, s) == nil {
			v.SetCookies = []string{cookie}
		}
	}
	until := earliest(due, time.UnixMilli(s.Started).Add(m.maxAge), time.UnixMilli(s.Seen).Add(renewal))
	return &cachedVisitor{visitor: v, until: until, source: source, session: s.Handle()}
}

// update checks a session against the clock, its source and the policy.
func (m *Sessions) update(ctx context.Context, at *attempt, source sessionSource, held session.Session) (_ session.Session, groups []string, due time.Time, _ *Failure) {
	s, err := m.store.Latest(ctx, held)
	switch {
	case err != nil:
		return s, nil, due, Unavailable(err)
	case at.now.Sub(time.UnixMilli(s.Started)) >= m.maxAge:
		return s, nil, due, expired("the session reached its maximum age")
	case at.now.Sub(time.UnixMilli(s.Seen)) >= m.idleTimeout:
		return s, nil, due, expired("the session was idle for too long")
	}
	_, sufficient := s.Groups(m.namedGroups)
	if !sufficient && s.Repack(m.namedGroups) {
		s.Checked++ // marks this copy as the newer one, which the cookie has to follow
		if err := m.store.Remember(ctx, s); err != nil {
			return s, nil, due, Unavailable(err)
		}
		sufficient = true
	}
	s, due, failure := source.confirm(ctx, at, s, !sufficient)
	if failure != nil {
		return s, nil, due, failure
	}
	// A refresh that was shared with a request under another revision chose the groups for that one.
	if groups, sufficient = s.Groups(m.namedGroups); !sufficient && s.Repack(m.namedGroups) {
		groups, sufficient = s.Groups(m.namedGroups)
	}
	if !sufficient {
		return s, nil, due, expired("the policy may name a group that the cookie had no room for")
	}
	return s, groups, due, nil
}

func (m *Sessions) cookieFor(req *Request, s *session.Session) (string, error) {
	keyring := m.auth.Keyring()
	if keyring == nil {
		return "", ErrNoKeys
	}
	value, err := s.Seal(keyring)
	return m.auth.Cookies(req).Set(SessionCookie, value, 0), err
}

// digest tells settings and hashes apart inside a sealed cookie. It is not a secret.
func digest(parts ...string) uint64 {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	return binary.BigEndian.Uint64(sum[:])
}

// earliest returns the earliest of the times that are not zero.
func earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
	}
	return first
}
