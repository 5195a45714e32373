package oidc

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
)

// maxLogoutURL fits a gateway's 4 KB buffer for our reply, and the provider's limit for a request.
const maxLogoutURL = 3500

// Logout describes the end of a session.
type Logout struct {
	IDToken, RefreshToken string
	// ReturnURL is where the provider sends the browser afterwards, with State.
	ReturnURL, State string
}

// LogoutURL returns where to send the browser to end its session at the provider, or "" if the
// provider has no such page. Like AuthURL it fails while the provider is down. It may spend the
// refresh token, and then updates it in logout.
func (c *Client) LogoutURL(ctx context.Context, logout *Logout) (string, error) {
	m, err := c.Issuer.Metadata(ctx)
	if err != nil || m.EndSession == "" {
		return "", err
	}
	if err := c.Issuer.Ping(ctx); err != nil {
		return "", err
	}
	target, err := url.Parse(m.EndSession)
	if err != nil {
		return "", err
	}
	// Providers want an ID token as a hint. Fetching one now keeps it out of the cookie.
	if logout.IDToken == "" && logout.RefreshToken != "" {
		if grant, _, err := c.Refresh(ctx, logout.RefreshToken); err == nil {
			logout.IDToken, logout.RefreshToken = grant.IDToken, grant.RefreshToken
		}
	}
	query := target.Query()
	query.Set("client_id", c.ID)
	query.Set("post_logout_redirect_uri", logout.ReturnURL)
	query.Set("logout_uri", logout.ReturnURL) // Cognito's name for it. Other providers ignore it.
	query.Set("state", logout.State)
	if logout.IDToken != "" {
		query.Set("id_token_hint", logout.IDToken)
	}
	if target.RawQuery = query.Encode(); len(target.String()) > maxLogoutURL {
		query.Del("id_token_hint") // The provider then asks the user to confirm.
		target.RawQuery = query.Encode()
	}
	return target.String(), nil
}

// Revoke withdraws a refresh token, where the provider offers that (RFC 7009).
func (c *Client) Revoke(ctx context.Context, refreshToken string) error {
	m, err := c.Issuer.Metadata(ctx)
	if err != nil || m.Revocation == "" || refreshToken == "" {
		return err
	}
	form := url.Values{"token": {refreshToken}, "token_type_hint": {"refresh_token"}}
	inHeader := c.authStyle(m) == oauth2.AuthStyleInHeader
	if !inHeader {
		form.Set("client_id", c.ID)
		if c.Secret != "" {
			form.Set("client_secret", c.Secret)
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, m.Revocation, strings.NewReader(form.Encode()))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if inHeader {
		request.SetBasicAuth(url.QueryEscape(c.ID), url.QueryEscape(c.Secret))
	}
	response, err := c.Issuer.Client.Do(request)
	if err != nil {
		return err
	}
	_ = response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the revocation endpoint answered %s", response.Status)
	}
	return nil
}
