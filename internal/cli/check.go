package cli

import (
	"path"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
)

// checkResult is the JSON output of cug check.
type checkResult struct {
	review.Answer
	Rule *engine.Rule `json:"rule"`
}

func newCheckCommand() *cobra.Command {
	var input inputFlags
	var question questionFlags
	cmd := &cobra.Command{
		Use:   "check PATH|--url URL",
		Short: "Say whether a subject may use a content path or a URL",
		Long: `Check prints allow, deny, "login <page>" or reject, and exits with 0 only for allow.

A PATH asks what Oak would say of one node. A URL is judged as the sidecar judges
it: with authentication requirements, mappings, selectors and the method.`,
		Example: `  cug check -f policies/ /content/members --user alice --group members
  cug check -f policies/ /content/dam --group editors --action modify
  cug check --url /content/members/news.html     # anonymous, in the current cluster`,
	}
	input.register(cmd)
	input.registerAEM(cmd)
	input.registerAt(cmd)
	question.register(cmd)
	output := addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		site, err := input.loadReviewSite(cmd)
		if err != nil {
			return err
		}
		noteAudit(cmd, site)
		result, err := site.Ask(question.Question)
		switch {
		case err != nil:
			return asFlagError(err)
		case *output == formatJSON:
			if err := printJSON(cmd, checkResult{result.Answer, result.Outcome.Rule}); err != nil {
				return err
			}
		default:
			printLine(cmd, "%s", result.Answer)
			if result.LeftBehind != "" {
				note(cmd, "%s", result.LeftBehind)
			}
			noteDoubt(cmd, result.Doubt)
			if result.Reason != "" {
				note(cmd, "%s", result.Reason)
			}
			if result.PublicURLs != nil && result.Verdict != review.Allow {
				note(cmd, "anyone may read this at the public page %s; ask about that with --url", review.Join(result.PublicURLs))
			}
			if ext := path.Ext(question.Path); ext != "" && !site.IsWeb() && slices.Contains(site.Spec.URLs.PageExtensions, ext[1:]) {
				note(cmd, "this is about a node whose name ends in %s; for the page's URL, use --url", ext)
			}
		}
		return verdict(result.Verdict == review.Allow)
	}
	return cmd
}
