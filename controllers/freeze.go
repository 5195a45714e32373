package controllers

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/workload"
	"github.com/cug-operator/cug/internal/policy"
)

// crdsAnnotation holds a release's crdSet on its head ConfigMap.
const crdsAnnotation = "cug-operator.io/crds"

// crdSet holds the UID of each kind's CRD. A CRD with another UID has been
// deleted in between, and all its objects with it.
type crdSet map[string]types.UID

func (s crdSet) String() string {
	var pairs []string
	for _, kind := range slices.Sorted(maps.Keys(s)) {
		pairs = append(pairs, kind+"="+string(s[kind]))
	}
	return strings.Join(pairs, ",")
}

func parseCRDSet(text string) crdSet {
	s := crdSet{}
	for pair := range strings.SplitSeq(text, ",") {
		if kind, uid, ok := strings.Cut(pair, "="); ok {
			s[kind] = types.UID(uid)
		}
	}
	return s
}

func frozenBy(cause string) *obstacle {
	return &obstacle{v1alpha1.ReasonFrozen, cause + ", so the published revision stays as it is."}
}

// checkFreeze says whether the draft may lack policies because their namespace,
// site or CRD is going. It asks the API server, after the draft was taken: these
// are marked before their content is removed, but a cache may hear of it later.
func (p *pass) checkFreeze(ctx context.Context) (crdSet, *obstacle, error) {
	containers := []*metav1.PartialObjectMetadata{
		stub(schema.GroupVersionKind{Version: "v1", Kind: "Namespace"}, "", p.key.Namespace),
		stub(v1alpha1.GroupVersion.WithKind(v1alpha1.KindContentSite), p.key.Namespace, p.key.Name),
	}
	crdOf := map[string]*metav1.PartialObjectMetadata{}
	for _, kind := range v1alpha1.Kinds() {
		crdOf[kind.Name] = stub(schema.GroupVersionKind{Group: "apiextensions.k8s.io", Version: "v1", Kind: "CustomResourceDefinition"}, "", kind.CRD())
		containers = append(containers, crdOf[kind.Name])
	}

	errs := make([]error, len(containers))
	going := make([]*obstacle, len(containers))
	var reads sync.WaitGroup
	for i, o := range containers {
		reads.Go(func() {
			name := o.Kind + " " + o.Name
			switch err := p.live.Get(ctx, client.ObjectKeyFromObject(o), o); {
			case apierrors.IsNotFound(err):
				going[i] = frozenBy(name + " has been deleted")
			case err != nil:
				errs[i] = fmt.Errorf("checking that %s is not being deleted: %w", name, err)
			case o.DeletionTimestamp != nil:
				going[i] = frozenBy(name + " is being deleted")
			}
		})
	}
	reads.Wait()
	for _, frozen := range going {
		if frozen != nil {
			return nil, frozen, nil
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, nil, err
	}
	crds := crdSet{}
	for kind, crd := range crdOf {
		crds[kind] = crd.UID
	}
	lost, err := p.checkLoss(ctx, crds)
	return crds, lost, err
}

func stub(kind schema.GroupVersionKind, namespace, name string) *metav1.PartialObjectMetadata {
	o := &metav1.PartialObjectMetadata{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: name}}
	o.SetGroupVersionKind(kind)
	return o
}

// checkLoss keeps a site frozen after a CRD was created anew, until each policy
// that was published under the old one is back or the owner accepts the loss.
func (p *pass) checkLoss(ctx context.Context, crds crdSet) (*obstacle, error) {
	if p.release == nil {
		return nil, nil
	}
	var renewed []string
	for _, kind := range v1alpha1.PolicyKinds() {
		if before, known := p.release.crds[kind.Name]; known && before != crds[kind.Name] {
			renewed = append(renewed, kind.Name)
		}
	}
	if len(renewed) == 0 {
		return nil, nil
	}
	revision, missing := "unknown", []string{"the published revision is unreadable, so they cannot be named"}
	if p.release.packed != nil {
		var err error
		revision = p.release.packed.Manifest.Revision
		if missing, err = p.missingPolicies(ctx, renewed); err != nil {
			return nil, err
		}
	}
	if len(missing) == 0 || p.draft.site.Object.Annotations[v1alpha1.AcceptLossAnnotation] == revision {
		return nil, nil
	}
	return &obstacle{v1alpha1.ReasonPoliciesLost, fmt.Sprintf(
		"Policies were deleted with their CRD: %s. The published revision stays as it is until they are applied again. "+
			"To go on without them: kubectl annotate --overwrite -n %s contentsite %s %s=%s",
		workload.List(missing), p.key.Namespace, p.key.Name, v1alpha1.AcceptLossAnnotation, revision)}, nil
}

// missingPolicies names the published policies of some kinds that the draft lacks.
func (p *pass) missingPolicies(ctx context.Context, kinds []string) ([]string, error) {
	published, err := p.release.packed.Unpack()
	if err != nil {
		return nil, err
	}
	// The cache may still hold objects that went with the old CRD.
	stored := map[types.UID]bool{}
	for _, kind := range kinds {
		list, err := listMetadata(ctx, p.live, kind, p.key.Namespace)
		if err != nil {
			return nil, err
		}
		for _, item := range list.Items {
			stored[item.UID] = true
		}
	}
	present := map[policy.Ref]bool{}
	for _, o := range p.draft.policies {
		present[policy.RefOf(o)] = stored[o.GetUID()]
	}
	var missing []string
	for _, ref := range published.Sources() {
		if slices.Contains(kinds, ref.Kind) && !present[ref] {
			missing = append(missing, ref.Kind+" "+ref.Name)
		}
	}
	slices.Sort(missing)
	return slices.Compact(missing), nil
}

func listMetadata(ctx context.Context, reader client.Reader, kind, namespace string) (*metav1.PartialObjectMetadataList, error) {
	var list metav1.PartialObjectMetadataList
	list.SetGroupVersionKind(v1alpha1.GroupVersion.WithKind(kind + "List"))
	if err := reader.List(ctx, &list, client.InNamespace(namespace)); err != nil {
		return nil, fmt.Errorf("listing each %s: %w", kind, err)
	}
	return &list, nil
}
