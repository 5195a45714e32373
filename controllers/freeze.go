package controllers

import (
	"cmp"
	"context"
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
)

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

// checkFreeze says why the draft must not be published, if it may lack policies
// because their namespace, site or CRD is going or has gone.
func (r *siteReconciler) checkFreeze(ctx context.Context, s *siteState) (crdSet, *problem) {
	crds, frozen := checkDeletions(ctx, r.Live, s.key)
	if frozen == nil {
		frozen = checkLoss(s.release, s.draft, crds)
		if frozen == nil && len(s.release.renewedKinds(crds)) > 0 && !maps.Equal(crds, s.seenCRDs) {
			// The draft may have been read before the old CRD went, and hold objects that went with it.
			frozen = frozenBy("A CRD has just been installed again")
		}
		s.seenCRDs = crds
	}
	if frozen != nil {
		// The draft may be from before a CRD went, so it must not go out once the freeze ends.
		s.changed.Store(true)
	}
	return crds, frozen
}

// checkDeletions must be called after the site was read: a namespace, site or
// CRD is marked as being deleted before its content is removed.
func checkDeletions(ctx context.Context, live client.Reader, site types.NamespacedName) (crdSet, *problem) {
	owners := []*metav1.PartialObjectMetadata{
		metadataOf(schema.GroupVersionKind{Version: "v1", Kind: "Namespace"}, "", site.Namespace),
		metadataOf(v1alpha1.GroupVersion.WithKind(v1alpha1.KindContentSite), site.Namespace, site.Name),
	}
	crdOf := map[string]*metav1.PartialObjectMetadata{}
	for _, kind := range v1alpha1.Kinds() {
		crdOf[kind.Name] = metadataOf(schema.GroupVersionKind{Group: "apiextensions.k8s.io", Version: "v1", Kind: "CustomResourceDefinition"}, "", kind.CRD())
		owners = append(owners, crdOf[kind.Name])
	}

	going, failed := make([]*problem, len(owners)), make([]*problem, len(owners))
	var reads sync.WaitGroup
	for i, o := range owners {
		reads.Go(func() {
			name := o.Kind + " " + o.Name
			switch err := live.Get(ctx, client.ObjectKeyFromObject(o), o); {
			case apierrors.IsNotFound(err):
				going[i] = frozenBy(name + " has been deleted")
			case err != nil:
				failed[i] = readProblem(fmt.Errorf("checking that %s is not being deleted: %w", name, err))
			case o.DeletionTimestamp != nil:
				going[i] = frozenBy(name + " is being deleted")
			}
		})
	}
	reads.Wait()
	crds := crdSet{}
	for kind, crd := range crdOf {
		crds[kind] = crd.UID
	}
	return crds, cmp.Or(slices.Concat(going, failed)...)
}

func metadataOf(kind schema.GroupVersionKind, namespace, name string) *metav1.PartialObjectMetadata {
	o := &metav1.PartialObjectMetadata{ObjectMeta: metav1.ObjectMeta{Namespace: namespace, Name: name}}
	o.SetGroupVersionKind(kind)
	return o
}

// renewedKinds lists the kinds of policy whose CRD has been replaced since the release.
func (r *release) renewedKinds(crds crdSet) []string {
	if r == nil {
		return nil
	}
	var kinds []string
	for _, kind := range v1alpha1.PolicyKinds() {
		if before, known := r.crds[kind.Name]; known && before != crds[kind.Name] {
			kinds = append(kinds, kind.Name)
		}
	}
	return kinds
}

// checkLoss keeps a site frozen after a CRD was created anew, until each policy
// that was published under the old one is back or the owner accepts the loss.
func checkLoss(published *release, d *draft, crds crdSet) *problem {
	if published == nil || d.site.Object.Annotations[v1alpha1.AcceptLossAnnotation] == published.revision() {
		return nil
	}
	var lost []string
	for _, kind := range published.renewedKinds(crds) {
		if !published.readable() {
			lost = []string{"the published revision is unreadable, so they cannot be named"}
		}
		for policy := range published.names {
			if name, ofKind := strings.CutPrefix(policy, kind+"/"); ofKind && !d.release.names[policy] {
				lost = append(lost, kind+" "+name)
			}
		}
	}
	if len(lost) == 0 {
		return nil
	}
	slices.Sort(lost)
	return &problem{reason: v1alpha1.ReasonPoliciesLost, message: fmt.Sprintf(
		"Policies were deleted with their CRD: %s. The published revision stays as it is until they are applied again. %s",
		workload.List(lost), acceptLossAdvice(d, published))}
}

func acceptLossAdvice(d *draft, published *release) string {
	return fmt.Sprintf("To go on without them: kubectl annotate --overwrite -n %s contentsite %s %s=%s",
		d.site.Namespace, d.site.Name, v1alpha1.AcceptLossAnnotation, published.revision())
}
