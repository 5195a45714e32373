package oidc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/cug-operator/cug/internal/identity/token"
)

const maxUserInfoSize = 4 << 20

// ErrNoClaims means a refresh that worked but said nothing about the user.
var ErrNoClaims = errors.New("the provider sent neither an ID token nor user info")

// Grant is what the provider vouches for.
type Grant struct {
	token.Subject
	// Sub is the provider's own, lasting name for the user.
	Sub string
	// SessionID is the provider's name for this login, its sid. It may be empty.
	SessionID string
	// Expiry is the ID token's; zero if there is none.
	Expiry                time.Time
	IDToken, RefreshToken string
}

// grant reads the subject from the ID token, and from the user info endpoint what that lacks.
func (c *Client) grant(ctx context.Context, tokens *oauth2.Token, id *token.Token) (*Grant, error) {
	grant := &Grant{IDToken: idToken(tokens), RefreshToken: tokens.RefreshToken}
	claims := token.Claims{}
	if id != nil {
		claims, grant.Expiry = id.Claims, id.Expiry
	}
	if !c.Mapping.Complete(claims) {
		info, err := c.userInfo(ctx, tokens)
		switch {
		case err != nil:
			return nil, err
		case info == nil && id == nil:
			return nil, ErrNoClaims
		case info != nil && id != nil && info.Text("sub") != id.Subject:
			return nil, errors.New("the user info and the ID token are about different users")
		case info != nil:
			claims = merge(claims, info)
		}
	}
	var err error
	grant.Sub, grant.SessionID = claims.Text("sub"), claims.Text("sid")
	if grant.Subject, err = c.Mapping.Subject(claims); err != nil {
		return nil, err
	}
	return grant, nil
}

// merge completes an ID token's claims from the user info. The word that an address is verified
// counts only for the address that it came with.
func merge(id, info token.Claims) token.Claims {
	if id.Text("email") == "" {
		delete(id, "email")
		delete(id, "email_verified")
	} else if id.Text("email") != info.Text("email") {
		delete(info, "email_verified")
	}
	maps.DeleteFunc(id, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	maps.Copy(info, id)
	return info
}

// userInfo returns nil if the provider has no such endpoint, or it is skipped. Any other answer than
// claims is an error: going on without the groups would skip the entries that deny them.
func (c *Client) userInfo(ctx context.Context, tokens *oauth2.Token) (token.Claims, error) {
	m, err := c.Issuer.Metadata(ctx)
	if err != nil || m.UserInfo == "" || c.SkipUserInfo {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, m.UserInfo, nil)
	if err != nil {
		return nil, err
	}
	tokens.SetAuthHeader(request)
	response, err := c.Issuer.Client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", token.ErrUnavailable, err)
	}
	defer func() { _ = response.Body.Close() }()
	if transient(response.StatusCode) {
		return nil, fmt.Errorf("%w: its user info endpoint answered %d", token.ErrUnavailable, response.StatusCode)
	}
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the ID token lacks the user or the groups, and the user info endpoint answered %d; "+
			"if it always does, put the claims into the ID token and set skipUserInfo", response.StatusCode)
	}
	var claims token.Claims
	if err := json.NewDecoder(io.LimitReader(response.Body, maxUserInfoSize)).Decode(&claims); err != nil {
		return nil, fmt.Errorf("the user info is not JSON; turn off its signing at the provider: %w", err)
	}
	if claims.Text("sub") == "" {
		return nil, errors.New("the user info does not say whom it is about: it has no sub")
	}
	return claims, nil
}

func idToken(tokens *oauth2.Token) string {
	raw, _ := tokens.Extra("id_token").(string)
	return raw
}
