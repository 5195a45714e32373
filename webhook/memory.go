package webhook

import (
	"context"
	"fmt"
	"math"
	"slices"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/policy"
)

// MemoryLimits are in bytes. Zero means no limit.
type MemoryLimits struct {
	// Sidecar is the limit that injection gives a pod that asks for no other.
	Sidecar  int64
	Operator int64
	// AllSites estimates what the resources of all sites take in the operator now.
	AllSites func() int64
}

// The shares of the operator's limit, in per cent.
const (
	oneSiteShare  = 50
	allSitesShare = 70
	// Sites below this share are never refused for what other sites hold.
	smallSiteShare = 1
)

// checkMemory says why a change is refused for the memory that it would take, if it is.
func (v *Validator) checkMemory(ctx context.Context, c change, site policy.Site) (string, error) {
	// A revocation must get through whatever the size of its site.
	if c.after == nil || c.after.KindName() == v1alpha1.KindRevocation || c.before != nil && policy.SameSpec(c.after, c.before) {
		return "", nil
	}
	after := site.MemoryWith(c.after)
	limits := v.Memory
	if limits.refusal(after, after.Operator) == "" {
		return "", nil
	}
	if limits.Sidecar > 0 && policy.SidecarMemoryFor(after) > limits.Sidecar {
		var pods corev1.PodList
		if err := v.Live.List(ctx, &pods, client.InNamespace(site.Namespace), client.MatchingLabels{v1alpha1.SiteLabel: site.Name}); err != nil {
			return "", fmt.Errorf("listing the pods of site %s: %w", site.Name, err)
		}
		limits.Sidecar = max(limits.Sidecar, smallestSidecarLimit(pods.Items))
	}
	before := site.Memory()
	if c.before != nil {
		// The cache may not have the stored object yet.
		before = site.MemoryWith(c.before)
	}
	return limits.judge(before, after, c.before != nil), nil
}

// judge lets a site that is already too large shrink, and take the small edits of daily work.
func (l MemoryLimits) judge(before, after policy.Memory, isUpdate bool) string {
	tolerated := before
	if isUpdate && l.refusal(before, 0) != "" {
		tolerated = policy.Memory{Sidecar: before.Sidecar + before.Sidecar/100, Operator: before.Operator + before.Operator/100}
	}
	if after.Sidecar <= tolerated.Sidecar && after.Operator <= tolerated.Operator {
		return ""
	}
	return l.refusal(after, after.Operator-before.Operator)
}

// refusal names the limit that a site exceeds once it has grown by so many bytes in the operator, or returns "".
func (l MemoryLimits) refusal(site policy.Memory, growth int64) string {
	const raiseOperator = "raise the operator's limit to at least %dMi (the chart's resources.limits.memory, or its flag --memory-limit)"
	if needed := policy.SidecarMemoryFor(site); l.Sidecar > 0 && needed > l.Sidecar {
		return fmt.Sprintf("with this change each sidecar of the site would need about %dMi of memory, and its limit is %dMi. "+
			"Use fewer policies or live copies, split the site, or first raise the limit: for all sites with the chart's "+
			"sidecar.resources.limits.memory (the operator's flag --sidecar-memory-limit), or for this one with the annotation %s on all its pods",
			mebibytes(needed), l.Sidecar>>20, v1alpha1.MemoryLimitAnnotation)
	}
	if l.Operator == 0 || site.Operator <= l.Operator/100*smallSiteShare {
		return ""
	}
	if site.Operator > l.Operator/100*oneSiteShare {
		return fmt.Sprintf("with this change the site would take about %dMi of the operator's memory, and one site may take %d%% of its limit of %dMi. "+
			"Split the site, or first "+raiseOperator, mebibytes(site.Operator), oneSiteShare, l.Operator>>20, mebibytes(site.Operator*100/oneSiteShare))
	}
	if all := l.AllSites() + growth; all > l.Operator/100*allSitesShare {
		return fmt.Sprintf("with this change all sites together would take about %dMi of the operator's memory, and they may take %d%% of its limit of %dMi. "+
			"First "+raiseOperator, mebibytes(all), allSitesShare, l.Operator>>20, mebibytes(all*100/allSitesShare))
	}
	return ""
}

func mebibytes(bytes int64) int64 { return (bytes + 1<<20 - 1) >> 20 }

// smallestSidecarLimit is 0 if no pod has a sidecar, or if one lacks a limit without having asked for none.
func smallestSidecarLimit(pods []corev1.Pod) int64 {
	var limits []int64
	for _, pod := range pods {
		if pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed {
			continue
		}
		for _, c := range slices.Concat(pod.Spec.InitContainers, pod.Spec.Containers) {
			if c.Name != v1alpha1.SidecarContainer {
				continue
			}
			limit := c.Resources.Limits.Memory().Value()
			if limit == 0 && pod.Annotations[v1alpha1.MemoryLimitAnnotation] == "none" {
				limit = math.MaxInt64
			}
			limits = append(limits, limit)
		}
	}
	if len(limits) == 0 {
		return 0
	}
	return slices.Min(limits)
}
