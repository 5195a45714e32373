// Package cli holds the commands of cug, and their output.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// The exit codes are a contract.
const (
	exitOK       = 0
	exitNegative = 1
	exitUsage    = 2
)

// errNegative ends a command that has printed its answer, and the answer is no:
// denied, failed, findings or differences. Any other error is bad usage or unreadable input.
var errNegative = errors.New("the answer is no")

// Main runs the command line of this process, and returns its exit code.
func Main() int {
	return Run(context.Background(), os.Args, os.Stdin, os.Stdout, os.Stderr)
}

// Run runs a command line, whose first word is the program, and returns its exit code.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	if strings.HasPrefix(filepath.Base(args[0]), "kubectl-") {
		root.Annotations = map[string]string{cobra.CommandDisplayNameAnnotation: "kubectl cug"}
	}
	root.SetArgs(args[1:])
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	switch err := root.ExecuteContext(ctx); {
	case err == nil:
		return exitOK
	case errors.Is(err, errNegative):
		return exitNegative
	default:
		for line := range strings.Lines(strings.TrimSpace(err.Error())) {
			note(root, "%s", strings.TrimSuffix(line, "\n"))
		}
		return exitUsage
	}
}

// untilSignal is the context of a command that serves: it ends on Ctrl-C or SIGTERM.
// Other commands leave signals alone, and so simply stop.
func untilSignal(cmd *cobra.Command) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "cug",
		Short: "Closed User Groups for any web workload",
		Long: `cug puts a members' area in front of a site, deciding as Apache Oak does.

Commands read policies from files (-f), or from the current cluster without -f.
Exit codes: 0 success, allowed or no difference; 1 denied, failed, findings or
differences; 2 bad usage or unreadable input.`,
		Example: `  cug init --protect /internal/=staff --user alice --output-dir policies
  cug check -f policies/ --url /internal/ --user alice
  cug test policies/
  cug serve -f policies/ --upstream http://127.0.0.1:3000 --listen 127.0.0.1:8080`,
		Version:       currentVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	addGroup(root, "Start:", newInitCommand())
	addGroup(root, "Ask and review:",
		newCheckCommand(),
		newExplainCommand(),
		newPoliciesCommand(),
		newWhoCanCommand(),
		newAccessCommand(),
		newReportCommand(),
		newDiffCommand(),
		newConsoleCommand(),
	)
	addGroup(root, "Test:",
		newTestCommand(),
		newLintCommand(),
		newScanCommand(),
	)
	addGroup(root, "Run:",
		newServeCommand(),
		newSidecarCommand(),
		newOperatorCommand(),
		newStatusCommand(),
		newRenderCommand(),
		newRevokeCommand(),
	)
	addGroup(root, "Convert:", newImportCommand(), newExportCommand(), newMoveCommand())
	root.AddCommand(newVersionCommand())
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}
