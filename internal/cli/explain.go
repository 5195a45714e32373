package cli

import (
	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/explain"
)

func newExplainCommand() *cobra.Command {
	var input inputFlags
	var question questionFlags
	cmd := &cobra.Command{
		Use:   "explain PATH|--url URL",
		Short: "Say why a subject may or may not use a content path or a URL",
		Long: `Explain takes the arguments of check, and has its exit codes. It shows how a URL
is read, whether a login is required, what closed user groups and access control
lists say, the resource and entry that decided, and the groups by which it applied.`,
		Example: `  cug explain -f policies/ --url /content/members/news.html --user bob
  cug explain -f policies/ /content/dam --group editors --action modify
  cug explain --url /content/members.html -o json     # anonymous, in the current cluster`,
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
		explanation, err := explain.Explain(site, question.Question)
		if err != nil {
			return asFlagError(err)
		}
		if err := printResult(cmd, *output, explanation, explanation.Text); err != nil {
			return err
		}
		return verdict(explanation.Verdict == review.Allow)
	}
	return cmd
}
