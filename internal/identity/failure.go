package identity

import (
	"errors"

	"github.com/cug-operator/cug/internal/identity/token"
)

// The codes of a Failure. The first four are AEM's.
const (
	CodeInvalidLogin    = "invalid_login"
	CodePasswordExpired = "password_expired"
	CodeExpired         = "expired_token"
	CodeThrottled       = "account_locked"
	CodeInvalidToken    = "invalid_token"
	CodeInvalidSession  = "invalid_session"
	CodeInvalidClaims   = "invalid_claims"
	CodeUnavailable     = "unavailable"
	CodeRevoked         = "revoked"
	CodeSudoRefused     = "sudo_refused"
)

// Failure is why credentials were not accepted. It never holds the credentials.
type Failure struct {
	Code string
	// Cause is for the log, and may be nil.
	Cause error
	// OfSession is set where the credential was our cookie, which a new login replaces.
	OfSession bool
	// KeepCookie is set where the cookie may work again, or a newer one may be on its way to the browser.
	KeepCookie bool
}

func (f *Failure) Error() string {
	if f.Cause == nil {
		return f.Code
	}
	return f.Code + ": " + f.Cause.Error()
}

func (f *Failure) Unwrap() error { return f.Cause }

// TokenFailure gives an error of the token and oidc packages its code.
func TokenFailure(err error) *Failure {
	switch {
	case errors.Is(err, token.ErrUnavailable):
		return Unavailable(err)
	case errors.Is(err, token.ErrExpired):
		return &Failure{Code: CodeExpired, Cause: err}
	case errors.As(err, new(token.ClaimError)):
		return &Failure{Code: CodeInvalidClaims, Cause: err}
	}
	return &Failure{Code: CodeInvalidToken, Cause: err}
}

// Unavailable is the failure of something that we depend on, which says nothing about the credentials.
func Unavailable(err error) *Failure {
	return &Failure{Code: CodeUnavailable, Cause: err, KeepCookie: true}
}

func expired(why string) *Failure { return &Failure{Code: CodeExpired, Cause: errors.New(why)} }
