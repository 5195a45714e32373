package webhook

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	authorizationv1 "k8s.io/api/authorization/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/delegation"
	"github.com/cug-operator/cug/internal/policy"
)

// authorize applies delegation, and returns why the user may not make the change, if so.
// It judges changes of metadata too: an owner reference can have a policy deleted.
func (v *Validator) authorize(ctx context.Context, c change, site policy.Site) (string, error) {
	if _, isPolicy := c.subject().(v1alpha1.Policy); !isPolicy {
		return "", nil
	}
	if c.before != nil && c.before.SiteName() != site.Name {
		// The schema refuses this first; no other site's delegation may depend on that.
		return "spec.site is immutable: create the policy in the other site, then delete this one", nil
	}
	if delegated, err := v.delegated(ctx, site); err != nil || !delegated {
		return "", err
	}
	if exempt, err := v.mayUpdateSite(ctx, c, site); err != nil || exempt {
		return "", err
	}
	reason, err := judge(ctx, c, site)
	if err != nil || reason == "" {
		return "", err
	}
	if c.after == nil {
		// The namespace controller is nobody's delegate, and the site is frozen by then.
		namespace, err := v.metadata(ctx, "Namespace", client.ObjectKey{Name: site.Namespace})
		if err != nil || namespace.DeletionTimestamp != nil {
			return "", err
		}
	}
	return fmt.Sprintf("user %q may not %s %s %s: %s",
		c.UserInfo.Username, strings.ToLower(string(c.Operation)), c.Kind.Kind, c.subject().GetName(), reason), nil
}

// judge returns why a delegate may not make a change, if so, and what to do about it.
func judge(ctx context.Context, c change, site policy.Site) (string, error) {
	if site.Object == nil {
		return fmt.Sprintf("there is no ContentSite %s, and this namespace has delegation on. "+
			"Check spec.site, or try again once the site exists", site.Name), nil
	}
	ask := fmt.Sprintf("ContentSite %s has delegation on: ask someone who may update it", site.Name)
	built, err := policy.Build(site)
	if err != nil {
		return "the site is not valid, and nothing is delegated until it is. " + ask, nil //nolint:nilerr // It is a refusal.
	}
	delegate, err := delegation.New(built.Policy, engine.Identity{User: c.UserInfo.Username, Groups: c.UserInfo.Groups}, time.Now())
	if err != nil {
		return "", err
	}
	for _, o := range []v1alpha1.Object{c.before, c.after} {
		p, exists := o.(v1alpha1.Policy)
		if !exists {
			continue
		}
		err := delegate.Check(ctx, p)
		refusal, refused := errors.AsType[*delegation.Refusal](err)
		switch {
		case !refused && err != nil:
			return "", err
		case !refused:
		case o == c.before && c.after != nil:
			return fmt.Sprintf("as it is stored, %s. If you meant a new policy, its name is taken. Otherwise, %s", refusal, ask), nil
		case o == c.after && refusal.Fix != "":
			return fmt.Sprintf("%s. %s. Otherwise, %s", refusal, refusal.Fix, ask), nil
		default:
			return fmt.Sprintf("%s. %s", refusal, ask), nil
		}
	}
	return "", nil
}

// delegated reports whether the site has delegation on. An absent site counts as having it if it
// had when last published, or if another in its namespace has: what a delegate stored for it
// now would take effect unchecked once it is created.
func (v *Validator) delegated(ctx context.Context, site policy.Site) (bool, error) {
	if site.Object != nil {
		return delegates(*site.Object), nil
	}
	if !canExist(site.Name) {
		return false, nil
	}
	head, err := v.metadata(ctx, "ConfigMap", client.ObjectKey{Namespace: site.Namespace, Name: v1alpha1.PolicyConfigMap(site.Name)})
	if had := head.Annotations[v1alpha1.DelegationAnnotation] == "true"; had || client.IgnoreNotFound(err) != nil {
		return had, err
	}
	var others v1alpha1.ContentSiteList
	err = v.Live.List(ctx, &others, client.InNamespace(site.Namespace))
	return slices.ContainsFunc(others.Items, delegates), err
}

func delegates(site v1alpha1.ContentSite) bool { return site.Spec.Delegation.Enabled }

// uncheckedPolicies warns whoever turns delegation on that it does not judge what is already stored.
func uncheckedPolicies(c change, site policy.Site) []string {
	before, existed := c.before.(*v1alpha1.ContentSite)
	after, isSite := c.after.(*v1alpha1.ContentSite)
	if !isSite || !delegates(*after) || existed && delegates(*before) || len(site.Policies()) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("spec.delegation: it judges later changes only, and the site has policies already (%d); "+
		"if a delegate could write them, review them: kubectl get cug -n %s", len(site.Policies()), site.Namespace)}
}

func (v *Validator) metadata(ctx context.Context, kind string, key client.ObjectKey) (*metav1.PartialObjectMetadata, error) {
	var o metav1.PartialObjectMetadata
	o.SetGroupVersionKind(corev1.SchemeGroupVersion.WithKind(kind))
	return &o, v.Live.Get(ctx, key, &o)
}

// mayUpdateSite reports whether the user could turn delegation off anyway.
func (v *Validator) mayUpdateSite(ctx context.Context, c change, site policy.Site) (bool, error) {
	review := &authorizationv1.SubjectAccessReview{Spec: authorizationv1.SubjectAccessReviewSpec{
		User: c.UserInfo.Username, UID: c.UserInfo.UID, Groups: c.UserInfo.Groups, Extra: map[string]authorizationv1.ExtraValue{},
		ResourceAttributes: &authorizationv1.ResourceAttributes{
			Verb: "update", Group: v1alpha1.GroupVersion.Group, Resource: "contentsites", Namespace: site.Namespace, Name: site.Name,
		},
	}}
	for key, value := range c.UserInfo.Extra {
		review.Spec.Extra[key] = authorizationv1.ExtraValue(value)
	}
	if err := v.Client.Create(ctx, review); err != nil {
		return false, fmt.Errorf("asking whether the user may update ContentSite %s: %w", site.Name, err)
	}
	return review.Status.Allowed, nil
}
