package identity

import (
	"cmp"
	"context"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/identity/token"
)

// reverifyInterval is how long a token is taken from the cache, and so how late it is noticed that
// its key was withdrawn.
const reverifyInterval = time.Minute

// bearerSource accepts signed bearer tokens.
type bearerSource struct {
	auth   *Authenticator
	spec   *v1alpha1.JWTSource
	issuer *token.Issuer
}

// authenticate is reached only on the first jwt source. It hands the token to the source whose
// issuer the token names, so that a bad token never falls through to a later source.
func (s *bearerSource) authenticate(ctx context.Context, at *attempt) *Visitor {
	raw, found := at.authorization("Bearer")
	if !found {
		return nil
	}
	visitors, key := s.auth.current(at.now).visitors, credential{s, raw}
	if entry := visitors.get(key, at.now); entry != nil {
		return entry.visitor
	}
	if at.need != Required {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, briefWait)
		defer cancel()
	}
	v, expiry, failure := cmp.Or(s.auth.bearerSourceOf(token.ClaimedIssuer(raw)), s).verify(ctx, raw)
	if failure != nil {
		return s.auth.failed(KindJWT, failure)
	}
	return visitors.put(key, &cachedVisitor{visitor: v, until: earliest(expiry, at.now.Add(reverifyInterval))})
}

// bearerSourceOf returns the jwt source for an issuer, or nil.
func (a *Authenticator) bearerSourceOf(issuer string) *bearerSource {
	for _, s := range a.bearer {
		if s.spec.Issuer == issuer {
			return s
		}
	}
	return nil
}

func (s *bearerSource) verify(ctx context.Context, raw string) (v *Visitor, expiry time.Time, _ *Failure) {
	verified, err := s.issuer.VerifyBearer(ctx, raw, s.spec.Audiences)
	if err != nil {
		return nil, expiry, TokenFailure(err)
	}
	mapping := token.Mapping{User: s.spec.UserClaim, Groups: s.spec.GroupsClaim, PasswordExpired: s.spec.PasswordExpiredClaim, ClaimRules: s.spec.ClaimRules}
	subject, err := mapping.Subject(verified.Claims)
	if err != nil {
		return nil, expiry, TokenFailure(err)
	}
	groups, failure := checkSubject(subject)
	if failure != nil {
		return nil, expiry, failure
	}
	v = s.auth.signedIn(KindJWT, subject.User, groups)
	v.Name, v.Email = subject.Name, subject.Email
	v.IssuedAt, v.keepAuthorization = verified.IssuedAt, s.spec.ForwardToken
	return v, verified.Expiry, nil
}
