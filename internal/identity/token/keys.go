package token

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// Cluster is the Kubernetes API server that the sidecar runs under. It issues service account tokens,
// and under default RBAC shows its keys only to callers with a credential.
type Cluster struct {
	URL string
	// Client has the sidecar's credential, which is sent nowhere but to URL.
	Client *http.Client
}

// keySet is an issuer's signing keys.
type keySet struct {
	keys []jose.JSONWebKey
	// unreadable says why some of the issuer's keys are not among them.
	unreadable error
}

// publishedKeys is a JSON Web Key Set whose keys have not been parsed.
type publishedKeys struct {
	Keys []map[string]json.RawMessage `json:"keys"`
}

func (i *Issuer) fetchKeys(ctx context.Context) (*keySet, error) {
	published, err := i.fetchPublishedKeys(ctx)
	if err != nil && i.Cluster != nil {
		if own, ok := i.Cluster.keysOf(ctx, i.settings.URL); ok {
			published, err = own, nil
		}
	}
	if err != nil {
		return nil, err
	}
	// Keys are read one by one: a set may hold kinds that we do not know.
	var set keySet
	for _, fields := range published.Keys {
		// A key is trusted for where it was fetched from. Its certificates are not needed, and some do
		// not parse: WSO2's may have a negative serial number.
		for _, name := range []string{"x5c", "x5t", "x5t#S256", "x5u"} {
			delete(fields, name)
		}
		var key jose.JSONWebKey
		raw, _ := json.Marshal(fields) // It was JSON a moment ago.
		if err := key.UnmarshalJSON(raw); err != nil {
			set.unreadable = errors.Join(set.unreadable, fmt.Errorf("the key %.100s cannot be read: %w", fields["kid"], err))
		} else if key.IsPublic() && key.Use != "enc" {
			set.keys = append(set.keys, key)
		}
	}
	return &set, nil
}

func (i *Issuer) fetchPublishedKeys(ctx context.Context) (*publishedKeys, error) {
	location := i.settings.JWKSURL
	if location == "" {
		m, err := i.Metadata(ctx)
		if err != nil {
			return nil, err
		}
		location = m.Keys
	}
	published, err := getJSON[publishedKeys](ctx, i.Client, location)
	if err == nil && published.Keys == nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set", location)
	}
	return published, err
}

// keysOf returns the API server's keys, if it is the given issuer.
func (c *Cluster) keysOf(ctx context.Context, issuer string) (*publishedKeys, bool) {
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	base := strings.TrimSuffix(c.URL, "/")
	if m, err := getJSON[Metadata](ctx, c.Client, base+discoveryPath); err != nil || m.Issuer != issuer {
		return nil, false
	}
	published, err := getJSON[publishedKeys](ctx, c.Client, base+"/openid/v1/jwks")
	return published, err == nil && published.Keys != nil
}
