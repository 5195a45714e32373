package identity

import (
	"context"
	"errors"
	"time"

	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/identity/token"
)

// maxProviderLag is how far a provider's clock may be behind ours for its logouts to cover every earlier login.
const maxProviderLag = time.Minute

// EndByLogoutToken ends the sessions that a provider's logout token names (OpenID Connect Back-Channel
// Logout 1.0): those of its sid or, if it has none, all those of its sub. It returns the token's issuer.
func (a *Authenticator) EndByLogoutToken(ctx context.Context, raw string) (issuer string, _ *Failure) {
	issuer = token.ClaimedIssuer(raw)
	failure := TokenFailure(errors.New("no oidc source has the token's issuer"))
	for _, p := range a.providers {
		if p.Spec.Issuer != issuer {
			continue
		}
		// Two sources may have one issuer, and differ in their client.
		t, err := p.issuer.VerifyLogout(ctx, raw, p.Spec.ClientID, p.Spec.TrustedAudiences)
		if err == nil {
			return issuer, p.endSessions(ctx, t)
		}
		failure = TokenFailure(err)
	}
	return "", failure
}

func (p *Provider) endSessions(ctx context.Context, t *token.Token) *Failure {
	sessions, now := p.auth.sessions, p.auth.now()
	// The token's ID is kept as an ending that matches no session. So each token counts once, and a
	// copy of it cannot end a later login.
	used := session.Key(p.id, digest("jti", t.Claims.Text("jti")))
	switch replayed, err := sessions.store.HasEnding(ctx, used); {
	case err != nil:
		return Unavailable(err)
	case replayed:
		return TokenFailure(errors.New("the logout token has been used before"))
	}
	until := earliest(now, t.IssuedAt.Add(maxProviderLag)).UnixMilli()
	endings := session.ProviderEndings(p.id, subjectDigest(t.Subject), loginDigest(t.Claims.Text("sid")), until)
	if err := sessions.store.End(ctx, now.Add(-sessions.maxAge), append(endings, session.Ending{Key: used, Until: until})...); err != nil {
		return Unavailable(err)
	}
	return nil
}

// subjectDigest and loginDigest are what a session keeps of a token's sub and sid; zero for none.
func subjectDigest(sub string) uint64 {
	if sub == "" {
		return 0
	}
	return digest(sub)
}

func loginDigest(sid string) uint64 {
	if sid == "" {
		return 0
	}
	return digest("sid", sid)
}
