package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/listing"
)

func newPoliciesCommand() *cobra.Command {
	var input inputFlags
	var principals review.Principals
	cmd := &cobra.Command{
		Use:   "policies [PATH]",
		Short: "List the policies at a content path, or those that name a group or user",
		Long: `Policies lists, as Oak does, what is stored at a path, what is effective there,
which of that is inherited, and what could still be added; then whether a login is
required, and its page.

With --group or --user it lists the effective policies that name them: in the whole
site, or at PATH. Membership is not followed; access and who-can do that.`,
		Example: `  cug policies -f policies/ /content/members/board
  cug policies -f policies/ --group editors
  cug policies /content/members -o json     # in the current cluster`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) > 1 || len(args) == 0 && principals.IsZero():
				return fmt.Errorf("give one content PATH, or --group or --user; see '%s --help'", cmd.CommandPath())
			case len(args) == 1:
				return asFlagError(review.Question{Path: args[0]}.Validate())
			}
			return nil
		},
	}
	input.register(cmd)
	input.registerAEM(cmd)
	cmd.Flags().StringArrayVar(&principals.Groups, "group", nil, "list the policies that name this group; repeatable")
	cmd.Flags().StringArrayVar(&principals.Users, "user", nil, "list the policies that name this user; repeatable")
	output := addOutput(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		site, err := input.loadReviewSite(cmd)
		if err != nil {
			return err
		}
		if len(args) == 1 {
			if args[0], err = site.Path(args[0]); err != nil {
				return asFlagError(err)
			}
		}
		var result *listing.Listing
		switch index := listing.NewIndex(site); {
		case len(args) == 0:
			result = index.Naming(principals, "")
		case principals.IsZero():
			result = index.At(args[0])
		default:
			result = index.Naming(principals, args[0])
		}
		return printResult(cmd, *output, result, result.Text)
	}
	return cmd
}
