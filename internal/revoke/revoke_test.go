package revoke

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
)

var errCreated = errors.New("reached Create")

// oneSite is a cluster that has a site with these sources, and stores nothing.
type oneSite struct {
	client.Client
	sources []v1alpha1.IdentitySource
}

func (c oneSite) Get(_ context.Context, _ client.ObjectKey, into client.Object, _ ...client.GetOption) error {
	into.(*v1alpha1.ContentSite).Spec.Identity = c.sources
	return nil
}

func (oneSite) Create(context.Context, client.Object, ...client.CreateOption) error {
	return errCreated
}

func TestStoreRefusesANameThatNobodyCanHave(t *testing.T) {
	type sources = []v1alpha1.IdentitySource
	lower := v1alpha1.IdentitySource{OIDC: &v1alpha1.OIDCSource{ClaimRules: v1alpha1.ClaimRules{LowercaseUser: true}}}
	partner := v1alpha1.IdentitySource{JWT: &v1alpha1.JWTSource{ClaimRules: v1alpha1.ClaimRules{UserPrefix: "P:"}}}
	passwords := v1alpha1.IdentitySource{Htpasswd: &v1alpha1.HtpasswdSource{}}
	for _, c := range []struct {
		sources      sources
		user, advice string
	}{
		{sources{lower}, "Kim.Lee@Example.org", `: "kim.lee@example.org"`},
		{sources{partner}, "Kim", `: "P:Kim"`},
		{sources{lower, partner}, "Kim", `: "P:Kim" or "kim"`},
		{sources{lower}, "kim", ""},
		{sources{lower}, "\u212aim", ""}, // The Kelvin sign is not lowered.
		{sources{lower, partner}, "P:Kim", ""},
		{sources{lower, passwords}, "Kim", ""},
		{nil, "Kim", ""},
	} {
		cluster := Client{oneSite{sources: c.sources}}
		_, err := cluster.Store(t.Context(), Request{Site: v1alpha1.DefaultSite, User: c.user}, time.Now())
		if c.advice == "" && !errors.Is(err, errCreated) || err == nil || !strings.HasSuffix(err.Error(), c.advice) {
			t.Errorf("revoking %q: %v; want the advice %q", c.user, err, c.advice)
		}
	}
}
