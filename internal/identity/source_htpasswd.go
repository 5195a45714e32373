package identity

import (
	"context"
	"encoding/base64"
	"errors"
	"strings"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/htpasswd"
	"github.com/cug-operator/cug/internal/identity/session"
)

var errNoPasswordFile = errors.New("the password file cannot be read")

// passwordSource accepts Basic credentials, and the sessions that the login form starts.
type passwordSource struct {
	auth *Authenticator
	ref  v1alpha1.SecretKeyRef
	id   uint64
}

func newPasswordSource(a *Authenticator, spec *v1alpha1.HtpasswdSource) *passwordSource {
	// The Secret's name is no part of the ID: each session is checked against its user's hash.
	return &passwordSource{auth: a, ref: spec.SecretRef, id: digest(KindHtpasswd)}
}

func (s *passwordSource) kind() string        { return KindHtpasswd }
func (s *passwordSource) Fingerprint() uint64 { return s.id }

func (s *passwordSource) authenticate(ctx context.Context, at *attempt) *Visitor {
	encoded, found := at.authorization("Basic")
	if !found {
		return s.auth.sessions.visitor(ctx, at, s)
	}
	decoded, err := base64.StdEncoding.DecodeString(encoded)
	user, password, hasColon := strings.Cut(string(decoded), ":")
	if err != nil || !hasColon {
		return s.auth.failed(KindHtpasswd, &Failure{Code: CodeInvalidLogin, Cause: errors.New("the Basic credentials are malformed")})
	}
	if _, failure := s.check(ctx, at, user, password); failure != nil {
		return s.auth.failed(KindHtpasswd, failure)
	}
	visitors, key := s.auth.current(at.now).visitors, credential{s, user}
	if entry := visitors.get(key, at.now); entry != nil {
		return entry.visitor
	}
	// The clone leaves the password behind.
	return visitors.put(key, &cachedVisitor{visitor: s.auth.signedIn(KindHtpasswd, strings.Clone(user), nil)})
}

// SessionForPassword checks a password, and returns a session that Sessions.Start can start. The
// site must take passwords.
func (a *Authenticator) SessionForPassword(ctx context.Context, req Request, user, password string) (session.Session, *Failure) {
	account, failure := a.passwords.check(ctx, &attempt{req: req, now: a.now(), loginForm: true}, user, password)
	if failure != nil {
		return session.Session{}, failure
	}
	s := session.New(a.passwords.id, a.now())
	s.User, s.Stamp = user, digest(account.Hash)
	return s, nil
}

func (s *passwordSource) check(ctx context.Context, at *attempt, user, password string) (*htpasswd.Account, *Failure) {
	accounts := s.auth.current(at.now).accounts
	if accounts == nil {
		return nil, Unavailable(errNoPasswordFile)
	}
	if err := checkUser(user); err != nil {
		return nil, &Failure{Code: CodeInvalidLogin, Cause: err}
	}
	account, err := s.auth.checker.Check(ctx, accounts, htpasswd.Attempt{
		User: user, Password: password, Client: at.req.Client, Repeat: at.need == Recheck, Form: at.loginForm, Shared: s.auth.sharedThrottle,
	})
	switch {
	case errors.Is(err, htpasswd.ErrThrottled):
		return nil, &Failure{Code: CodeThrottled, Cause: err}
	case errors.Is(err, htpasswd.ErrMismatch):
		return nil, &Failure{Code: CodeInvalidLogin, Cause: err}
	case err != nil:
		return nil, Unavailable(err)
	case account.Expired(at.now):
		return nil, &Failure{Code: CodePasswordExpired}
	}
	return account, nil
}

// confirm ends a session whose user was removed, or whose password changed or expired.
func (s *passwordSource) confirm(_ context.Context, at *attempt, held session.Session, _ bool) (session.Session, time.Time, *Failure) {
	accounts := s.auth.current(at.now).accounts
	if accounts == nil {
		return held, time.Time{}, Unavailable(errNoPasswordFile)
	}
	account := accounts.Account(held.User)
	switch {
	case account == nil || digest(account.Hash) != held.Stamp:
		return held, time.Time{}, expired("the user was removed, or the password changed")
	case account.Expired(at.now):
		return held, time.Time{}, &Failure{Code: CodePasswordExpired}
	}
	return held, account.Expires, nil
}
