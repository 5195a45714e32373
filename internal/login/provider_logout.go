package login

import (
	"context"
	"strings"
	"time"

	"github.com/cug-operator/cug/internal/identity/oidc"
	"github.com/cug-operator/cug/internal/identity/session"
	"github.com/cug-operator/cug/internal/judge"
)

const (
	// logoutTimeout bounds a logout's calls to the provider.
	logoutTimeout = 5 * time.Second
	// revocationDelay gives the browser time to reach the provider's logout page. Revoking first would
	// end the session at Keycloak, which then no longer signs the user out of a provider behind it.
	revocationDelay = 30 * time.Second
)

// logout sends the browser to the provider's logout page. Where it does not go there, the refresh token
// is revoked only if the site asks for it: some providers then end more than this one session.
func (m providerMethod) logout(ctx context.Context, v *visit, ended *session.Session, target string) (location string, err error) {
	if ended.Source != m.provider.Fingerprint() {
		return "", nil
	}
	ctx = context.WithoutCancel(ctx)
	callback := m.callbackURL(v)
	logout := &oidc.Logout{
		IDToken:      ended.IDToken.String(),
		RefreshToken: ended.RefreshToken.String(),
		ReturnURL:    callback[:strings.LastIndex(callback, "/.cug/")] + "/.cug/" + string(judge.Logout),
		State:        m.backToThisHost(v, target),
	}
	id := v.ID
	call := func(do func(context.Context, *oidc.Client) error) error {
		ctx, cancel := context.WithTimeout(ctx, logoutTimeout)
		defer cancel()
		client, err := m.provider.Client()
		if err == nil {
			err = do(ctx, client)
		}
		if err != nil {
			m.log.Warn("cannot end the login at the provider", "issuer", m.provider.Spec.Issuer, "user", ended.User, "error", err, "request_id", id)
		}
		return err
	}
	if !m.provider.Spec.LocalLogout {
		err = call(func(ctx context.Context, client *oidc.Client) (err error) {
			location, err = client.LogoutURL(ctx, logout)
			return err
		})
	}
	revoke := func() {
		_ = call(func(ctx context.Context, client *oidc.Client) error { return client.Revoke(ctx, logout.RefreshToken) }) // It is logged.
	}
	switch {
	case location != "":
		m.later(revocationDelay, revoke)
	case m.provider.Spec.RevokeAtLogout && err == nil:
		revoke()
	}
	return location, err
}
