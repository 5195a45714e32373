package identity

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/identity/token"
)

const (
	// MaxGroups is the most groups that one subject may bring.
	MaxGroups = 10_000
	// maxUserLength is in bytes.
	maxUserLength = 512
)

// The kinds of source, as they appear in logs and metrics.
const (
	KindOIDC     = "oidc"
	KindJWT      = "jwt"
	KindHtpasswd = "htpasswd"
	KindHeaders  = "headers"
)

// Visitor is who made a request. It is shared between requests and must not be changed.
type Visitor struct {
	// User is "anonymous" if there were no credentials, or bad ones.
	User string
	// Groups are those the source vouches for, sorted. Of a list too long for a cookie, they are
	// the ones that the policy names.
	Groups []string
	// Name is a name for people to read, and Email a verified address. Either may be empty.
	Name, Email string
	// Impersonator is who acts as User, if anyone does.
	Impersonator string
	// Source is the kind of source that found credentials.
	Source string
	// IssuedAt is the login of a session, or a token's iat (the Unix epoch if it has none). It is
	// zero for a password or a proxy's headers, which are checked anew with each request.
	IssuedAt time.Time
	// HasSession is set if the visitor was signed in by a valid session cookie.
	HasSession bool
	// Subject is resolved against the Authenticator's revision.
	Subject *engine.Subject
	// Failure says what was wrong with the credentials.
	Failure *Failure
	// SetCookies are Set-Cookie values for the reply, which no cache may then keep.
	SetCookies []string

	// keepAuthorization passes the Authorization header on to the application.
	keepAuthorization bool
}

// Anonymous reports whether nobody is signed in.
func (v *Visitor) Anonymous() bool { return v.User == engine.Anonymous }

// Failed reports whether the credentials were refused with the given code.
func (v *Visitor) Failed(code string) bool { return v.Failure != nil && v.Failure.Code == code }

// checkSubject applies the rules that hold for every source, and returns the groups sorted.
func checkSubject(subject token.Subject) ([]string, *Failure) {
	if err := checkUser(subject.User); err != nil {
		return nil, TokenFailure(err)
	}
	if subject.PasswordExpired {
		return nil, &Failure{Code: CodePasswordExpired}
	}
	// No policy can name a group that is empty or has a control character.
	groups := slices.DeleteFunc(slices.Clone(subject.Groups), func(g string) bool { return g == "" || !printable(g) })
	slices.Sort(groups)
	if groups = slices.Compact(groups); len(groups) > MaxGroups {
		return nil, TokenFailure(token.ClaimError{Problem: fmt.Sprintf("it has %d groups, and the limit is %d", len(groups), MaxGroups)})
	}
	return groups, nil
}

// checkUser refuses names that a header would not carry to the application unchanged.
func checkUser(name string) error {
	switch {
	case name == engine.Anonymous:
		return token.ClaimError{Problem: `the user name "anonymous" is reserved for visitors who are not signed in`}
	case len(name) > maxUserLength:
		return token.ClaimError{Problem: fmt.Sprintf("the user name is longer than the limit of %d bytes", maxUserLength)}
	case name == "" || !printable(name) || strings.TrimSpace(name) != name:
		return token.ClaimError{Problem: "the user name is empty, has a control character, or begins or ends with a space"}
	}
	return nil
}

func printable(s string) bool {
	return utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl)
}

func (a *Authenticator) signedIn(source, user string, groups []string) *Visitor {
	return &Visitor{User: user, Groups: groups, Source: source, Subject: a.site.Set.Subject(engine.Identity{User: user, Groups: groups})}
}

func (a *Authenticator) failed(source string, failure *Failure) *Visitor {
	return &Visitor{User: engine.Anonymous, Source: source, Subject: a.anonymous.Subject, Failure: failure}
}
