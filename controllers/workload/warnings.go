package workload

import (
	"fmt"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// TokenWithheld starts the warning about applications that lost their service account's token.
const TokenWithheld = "token-withheld: "

// Warnings says what may surprise the authors of pods whose sidecars need so many
// bytes of memory. It names no pod, so that a rollout does not change it.
func Warnings(pods []Pod, memoryNeeded int64) []string {
	var warnings []string
	withoutToken := slices.DeleteFunc(slices.Clone(pods), func(p Pod) bool { return p.Annotations[v1alpha1.TokenWithheldAnnotation] != "true" })
	if accounts := ServiceAccounts(withoutToken); len(accounts) > 0 {
		warnings = append(warnings, TokenWithheld+"injection took the Kubernetes API token away from the applications that run as the service account "+
			List(accounts)+". In the pod template, set automountServiceAccountToken to true if the application uses the API, or to false if it does not")
	}
	smallest := memoryNeeded
	for _, pod := range pods {
		if pod.Sidecar != nil && !pod.Sidecar.Resources.Limits.Memory().IsZero() {
			smallest = min(smallest, pod.Sidecar.Resources.Limits.Memory().Value())
		}
	}
	if smallest < memoryNeeded {
		warnings = append(warnings, fmt.Sprintf("sidecar-memory: the site needs up to %dMi in each sidecar, and one has a limit of %dMi, so it may be killed. "+
			"Raise it with the annotation %s in the pod template", memoryNeeded>>20+1, smallest>>20, v1alpha1.MemoryLimitAnnotation))
	}
	return warnings
}
