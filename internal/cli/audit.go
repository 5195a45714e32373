package cli

import (
	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/review"
)

// noteAudit warns, once for each site in Audit mode, that its answers protect nothing.
func noteAudit(cmd *cobra.Command, sites ...*review.Site) {
	noted := map[string]bool{}
	for _, site := range sites {
		if site.Judge().Audit() && !noted[site.ID()] {
			noted[site.ID()] = true
			note(cmd, "the site %s has enforcement: Audit, so nothing is enforced: sidecars log these refusals and let everyone through", site.ID())
		}
	}
}
