package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/policy/lint"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/starter"
)

type initFlags struct {
	plan              starter.Plan
	protect, users    []string
	outputDir, caFile string
}

func newInitCommand() *cobra.Command {
	var f initFlags
	cmd := &cobra.Command{
		Use:   "init --protect PATH=GROUP[,GROUP]...",
		Short: "Write the first policies of a web site",
		Long: `Init prints a web site with a closed user group for each area. With --output-dir
it writes them as files, with an AccessTest and a kustomization, and overwrites nothing.

Visitors sign in at your OIDC provider, or as a --user, whose random password is
shown once. With no flags on a terminal, init asks.`,
		Example: `  cug init --protect /internal/=staff --user alice --output-dir policies
  cug init --protect /=staff --public /healthz --oidc-issuer https://id.example.org --oidc-client-id docs`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.protect, "protect", nil, "close the pages at and below PATH to all but these groups: PATH=GROUP[,GROUP]; repeatable")
	flags.StringArrayVar(&f.plan.Public, "public", nil, "a single page that anyone may read, such as /healthz; repeatable")
	flags.StringArrayVar(&f.users, "user", nil, "add a user with a random password: NAME[=GROUP[,GROUP]] (default: in every area's groups); repeatable")
	flags.StringVar(&f.plan.Issuer, "oidc-issuer", "", "the URL of an OIDC provider")
	flags.StringVar(&f.plan.ClientID, "oidc-client-id", "", "the site's client ID at that provider")
	flags.StringVar(&f.plan.ClientSecret, "oidc-secret-name", "", `the name of a Secret that holds the client's secret under the key "client-secret"`)
	flags.StringVar(&f.caFile, "oidc-ca", "", "a PEM file with the certificate authority of a provider that has a private one")
	flags.StringVar(&f.plan.UserClaim, "oidc-user-claim", "", "the claim with the user's name, such as email (default: sub)")
	flags.StringVar(&f.plan.Site, "site", v1alpha1.DefaultSite, "the ContentSite's name")
	flags.StringVarP(&f.plan.Namespace, "namespace", "n", "", "the namespace to write into each resource (default: none)")
	flags.StringVar(&f.outputDir, "output-dir", "", "write files into this folder instead of printing")
	return cmd
}

func (f *initFlags) run(cmd *cobra.Command) error {
	if stdin, ok := cmd.InOrStdin().(*os.File); ok && isTerminal(stdin) && cmd.Flags().NFlag() == 0 {
		if err := f.ask(stdin, cmd.ErrOrStderr()); err != nil {
			return err
		}
	}
	if err := f.complete(); err != nil {
		return err
	}
	files, err := f.plan.Files()
	if err != nil {
		return err
	}
	var resources [][]byte
	for _, file := range files {
		if file.IsResource {
			resources = append(resources, file.Content)
		}
	}
	text := bytes.Join(resources, []byte("---\n"))
	if err := checkStarter(cmd, text, f.plan.Cases()); err != nil {
		return err
	}
	if f.outputDir == "" {
		_, err = cmd.OutOrStdout().Write(text)
	} else {
		err = starter.Write(f.outputDir, files)
	}
	if err == nil {
		f.sayWhatIsNext(cmd)
	}
	return err
}

// complete checks the flags, and puts them into the plan.
func (f *initFlags) complete() error {
	switch p := &f.plan; {
	case len(f.protect) == 0:
		return errors.New("name an area and who may read it, as in --protect /internal/=staff; --protect /=staff closes the whole site")
	case (p.Issuer == "") != (p.ClientID == ""):
		return errors.New("a provider needs both --oidc-issuer and --oidc-client-id")
	case p.ClientSecret+p.UserClaim+f.caFile != "" && p.Issuer == "":
		return errors.New("--oidc-secret-name, --oidc-ca and --oidc-user-claim go with --oidc-issuer and --oidc-client-id")
	}
	if f.caFile != "" {
		if err := f.plan.AddCertificates(f.caFile); err != nil {
			return fmt.Errorf("--oidc-ca: %w", err)
		}
	}
	for _, area := range f.protect {
		if err := f.plan.AddArea(area); err != nil {
			return fmt.Errorf("--protect: %w", err)
		}
	}
	for _, user := range f.users {
		if err := f.plan.AddUser(user); err != nil {
			return fmt.Errorf("--user: %w", err)
		}
	}
	return nil
}

// flagsOfFields names the flag behind each field that init writes, by the field's beginning.
var flagsOfFields = [][2]string{
	{"spec.path", "--protect"}, {"spec.groups", "--protect"}, {"spec.cug", "--protect"}, {"spec.urls.public", "--public"},
	{"spec.identity[0].oidc.issuer", "--oidc-issuer"}, {"spec.identity[0].oidc.clientID", "--oidc-client-id"},
	{"spec.identity[0].oidc.certificateAuthority", "--oidc-ca"}, {"spec.identity[0].oidc.userClaim", "--oidc-user-claim"},
	{"spec.identity[0].oidc.clientSecretRef", "--oidc-secret-name"}, {"spec.group", "--user"}, {"metadata.namespace", "--namespace"}, {"", "--site"},
}

// checkStarter refuses resources that lint would refuse, or that do not do what was asked for.
func checkStarter(cmd *cobra.Command, text []byte, cases []v1alpha1.AccessCase) error {
	in, err := manifest.Parse("the generated policies", text)
	if err != nil {
		return err
	}
	for _, finding := range lint.Run(in.Objects, nil, time.Now()) {
		if finding.Severity == lint.Warning {
			note(cmd, "warning: %s: %s", finding.Resource, finding.Message)
			continue
		}
		for _, pair := range flagsOfFields {
			if strings.HasPrefix(finding.Field, pair[0]) {
				return fmt.Errorf("%s: %s", pair[1], strings.TrimPrefix(finding.Message, finding.Field+": "))
			}
		}
	}
	built, err := policy.Build(in.Sites()[0])
	if err != nil {
		return err
	}
	for _, c := range cases {
		out := built.Set.Subject(engine.Identity{User: c.Subject.User, Groups: c.Subject.Groups}).Decide(engine.Request{URL: c.URL})
		if out.Verdict.String() != c.Expect {
			return fmt.Errorf("--protect: %q would not hold, because of %s; servers may take two of these paths for the same page, so keep one of them", c.Name, out.Rule)
		}
	}
	return nil
}

func (f *initFlags) sayWhatIsNext(cmd *cobra.Command) {
	for _, user := range f.plan.Users {
		note(cmd, "sign in as %s with the password %s (it is shown only now)", user.Name, user.Password)
	}
	switch {
	case f.plan.Issuer != "":
		note(cmd, "at the provider, allow the redirect URL https://YOUR-HOST/.cug/callback, and have it send a groups claim")
	case len(f.plan.Users) == 0:
		note(cmd, "nobody can sign in yet: run this with --user NAME for a first user, or with --oidc-issuer and --oidc-client-id")
	}
	policies := review.ShellWords(cmp.Or(f.outputDir, "FILE"))
	if f.outputDir != "" {
		note(cmd, "wrote %s. Next, with the folder or URL of your site in place of ./public:", policies)
	} else {
		note(cmd, "save this as FILE. Next, with the folder or URL of your site in place of ./public:")
	}
	note(cmd, "  cug serve -f %s --upstream ./public   # then open http://127.0.0.1:8080", policies)
	note(cmd, "  cug scan -f %s ./public   # finds protected text in open files, such as a search index", policies)
}

// ask fills in the flags from answers on a terminal.
func (f *initFlags) ask(in io.Reader, out io.Writer) error {
	lines := bufio.NewScanner(in)
	ended := false
	prompt := func(question, fallback string) string {
		if fallback != "" {
			question += " [" + fallback + "]"
		}
		if !ended {
			_, _ = fmt.Fprint(out, question+": ")
			ended = !lines.Scan()
		}
		return cmp.Or(strings.TrimSpace(lines.Text()), fallback)
	}
	for path := prompt("Which path is to be closed? / is the whole site", "/"); path != "" && !ended; {
		f.protect = append(f.protect, path+"="+prompt("Which groups may read "+printable(path)+"? Separate them with commas", "staff"))
		path = prompt("Another path, or Enter for none", "")
	}
	if f.plan.Issuer = prompt("The URL of your OIDC provider, or Enter to start with a password", ""); f.plan.Issuer != "" {
		f.plan.ClientID = prompt("The client ID", "")
	} else {
		f.users = []string{prompt("The first user's name", "alice")}
	}
	f.outputDir = prompt("The folder to write", "policies")
	if ended {
		return errors.New("the input ended before the last answer, so nothing was written")
	}
	return nil
}
