package reply

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/identity/htpasswd"
	"github.com/cug-operator/cug/internal/identity/token"
)

// The reasons that a login page is given besides the codes of an identity.Failure.
const (
	// ReasonSignedOut confirms a logout.
	ReasonSignedOut = "signed_out"
	// ReasonNotSent says that a form was posted without a session, and did not reach the application.
	ReasonNotSent = "not_sent"
)

var messages = map[string]string{
	identity.CodeInvalidLogin:    "The user name or password is wrong.",
	identity.CodePasswordExpired: "Your password has expired.",
	identity.CodeExpired:         "Your login has expired. Please sign in again.",
	identity.CodeThrottled:       "Too many failed attempts. Wait half a minute and try again.",
	identity.CodeInvalidToken:    "The token is not valid for this site.",
	identity.CodeInvalidSession:  "Your session is not valid. Please sign in again.",
	identity.CodeInvalidClaims:   "Your account cannot be used on this site",
	identity.CodeUnavailable:     "Your login cannot be checked right now. Please try again shortly.",
	identity.CodeRevoked:         "Your access to this site has been revoked.",
	identity.CodeSudoRefused:     "You may not act as that user.",
	ReasonSignedOut:              "You have signed out.",
	ReasonNotSent:                "Your form was not sent, because you were not signed in. Nothing was saved. Sign in to return to the form, and send it again.",
}

// ReasonText is a reason or a failure's code in words.
func ReasonText(reason string) string { return messages[reason] }

// FailureText is a failure in words for the visitor.
func FailureText(f *identity.Failure) string {
	if claims := new(token.ClaimError); f.Code == identity.CodeInvalidClaims && errors.As(f.Cause, claims) {
		return messages[f.Code] + ": " + claims.Problem + "."
	}
	return messages[f.Code]
}

// FailureStatus is the HTTP status of a login that failed.
func FailureStatus(f *identity.Failure) int {
	switch f.Code {
	case identity.CodeThrottled:
		return http.StatusTooManyRequests
	case identity.CodeUnavailable:
		return http.StatusServiceUnavailable
	}
	return http.StatusForbidden
}

// WithReason adds the headers in which Sling tells a script why a login failed, and returns r.
func (r *Reply) WithReason(f *identity.Failure) *Reply {
	r.Header.Set("X-Reason", messages[f.Code])
	r.Header.Set("X-Reason-Code", f.Code)
	if f.Code == identity.CodeThrottled || f.Code == identity.CodeUnavailable {
		r.Header.Set("Retry-After", strconv.Itoa(int(htpasswd.RetryAfter.Seconds())))
	}
	return r
}
