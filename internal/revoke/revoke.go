// Package revoke stores a Revocation in a cluster, and waits until every sidecar enforces it.
package revoke

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"strings"
	"time"

	"github.com/go-logr/logr"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/util/retry"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// createdBy marks the Revocations that this package may update. It leaves others
// alone: a GitOps controller would undo a change to one of its own.
const createdBy, command = "app.kubernetes.io/created-by", "cug-revoke"

// Request says whom to revoke, and where.
type Request struct {
	Namespace, Site, User string
	// Block voids every credential, and not only those issued until now.
	Block bool
}

// Resource returns the Revocation for a request that is made at now.
func (r Request) Resource(now time.Time) (*v1alpha1.Revocation, error) {
	revocation := &v1alpha1.Revocation{
		TypeMeta:   metav1.TypeMeta{APIVersion: v1alpha1.GroupVersion.String(), Kind: v1alpha1.KindRevocation},
		ObjectMeta: metav1.ObjectMeta{Namespace: r.Namespace, Name: r.User},
		Spec:       v1alpha1.RevocationSpec{SiteRef: v1alpha1.SiteRef{Site: r.Site}, User: r.User},
	}
	if r.Site != v1alpha1.DefaultSite || len(validation.IsDNS1123Subdomain(r.User)) > 0 {
		revocation.Name = r.uniqueName()
	}
	if !r.Block {
		// Tokens give their time in whole seconds, so round up.
		revocation.Spec.Before = v1alpha1.Timestamp(policy.FormatTime(now.Truncate(time.Second).Add(time.Second)))
	}
	return revocation, policy.Validate(revocation, nil, policy.Site{}).Errors.ToAggregate()
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

func (r Request) uniqueName() string {
	const readable = 50
	name := notInName.ReplaceAllString(strings.ToLower(r.User), "-")
	sum := sha256.Sum256([]byte(r.Site + "/" + r.User))
	return strings.TrimPrefix(fmt.Sprintf("%s-%x", strings.Trim(name[:min(len(name), readable)], "-"), sum[:4]), "-")
}

// Client reaches one cluster.
type Client struct{ api client.Client }

// NewClient calls nothing yet.
func NewClient(config *rest.Config) (*Client, error) {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		return nil, err
	}
	api, err := client.New(config, client.Options{Scheme: scheme, Log: logr.FromSlogHandler(slog.DiscardHandler)})
	return &Client{api}, err
}

// Store creates the Revocation, or strengthens the one that it created for the
// same user before. It never weakens one, so a block stays.
func (c *Client) Store(ctx context.Context, r Request, now time.Time) (stored *v1alpha1.Revocation, err error) {
	var site v1alpha1.ContentSite
	switch err := c.api.Get(ctx, client.ObjectKey{Namespace: r.Namespace, Name: r.Site}, &site); {
	case apierrors.IsNotFound(err):
		return nil, fmt.Errorf("there is no ContentSite %s in the namespace %s: choose one with --site and --namespace", r.Site, r.Namespace)
	case err != nil:
		return nil, explain(err)
	}
	if fix := policy.UserNameFix(&site.Spec, r.User); fix != "" {
		return nil, fmt.Errorf("no identity source of the site gives the user %q, so nobody was revoked; %s", r.User, fix)
	}
	// This machine's clock may be behind the cluster's, and would then spare the newest sessions.
	trial, err := r.Resource(now)
	if err != nil {
		return nil, err
	}
	trial.Name, trial.GenerateName = "", "revocation-"
	if err := c.api.Create(ctx, trial, client.DryRunAll); err != nil {
		return nil, explain(err)
	}
	if trial.CreationTimestamp.After(now) {
		now = trial.CreationTimestamp.Time
	}
	raced := func(err error) bool { return apierrors.IsConflict(err) || apierrors.IsAlreadyExists(err) }
	err = retry.OnError(retry.DefaultRetry, raced, func() (err error) {
		stored, err = c.write(ctx, r, now)
		return err
	})
	return stored, err
}

func (c *Client) write(ctx context.Context, r Request, now time.Time) (*v1alpha1.Revocation, error) {
	wanted, err := r.Resource(now)
	if err != nil {
		return nil, err
	}
	wanted.Labels = map[string]string{createdBy: command}
	// The first names may be those of resources from Git.
	for _, wanted.Name = range []string{wanted.Name, r.uniqueName(), r.uniqueName() + "-again"} {
		var stored v1alpha1.Revocation
		switch err := c.api.Get(ctx, client.ObjectKeyFromObject(wanted), &stored); {
		case apierrors.IsNotFound(err):
			return wanted, c.api.Create(ctx, wanted)
		case err != nil:
			return nil, err
		case stored.Labels[createdBy] != command || stored.Spec.User != r.User || stored.SiteName() != r.Site || stored.DeletionTimestamp != nil:
			continue
		case policy.Convert(&stored).Revocations[0].Covers(&policy.Convert(wanted).Revocations[0]):
			return &stored, nil
		}
		stored.Spec.Before = wanted.Spec.Before
		return &stored, c.api.Update(ctx, &stored)
	}
	return nil, fmt.Errorf("the name %s is taken by another Revocation: print the resource with --dry-run, rename it and apply it", wanted.Name)
}

func explain(err error) error {
	if meta.IsNoMatchError(err) {
		return errors.Join(errors.New("install or upgrade the operator and its CRDs"), err)
	}
	return err
}
