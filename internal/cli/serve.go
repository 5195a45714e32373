package cli

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/identity"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/sidecar"
	"github.com/cug-operator/cug/internal/sidecar/filewatch"
	"github.com/cug-operator/cug/internal/sidecar/folder"
	"github.com/cug-operator/cug/internal/sidecar/footprint"
)

// fileServer is `cug serve`: a server fed by files.
type fileServer struct {
	serverFlags
	input   inputFlags
	cmd     *cobra.Command
	server  *sidecar.Server
	secrets identity.MemorySecrets

	// What is in force; nil before the first load.
	undeclared map[string]bool
	secretData map[string]map[string][]byte
}

func newServeCommand() *cobra.Command {
	var s fileServer
	s.cmd = &cobra.Command{
		Use:   "serve -f PATH",
		Short: "Enforce policy files, without a cluster",
		Long: `Enforce the policies in files: the same server as the sidecar.

Secrets among the files serve the site's secretRefs. Changes take effect by
themselves. A change that is unreadable, invalid or unfinished is logged, and the
last good policy stays in force.`,
		Example: `  cug serve -f policies/ --upstream ./public
  cug serve -f policies/ --upstream http://127.0.0.1:3000 --listen 127.0.0.1:8080
  cug serve -f policies/ --decision-listen 127.0.0.1:7482 --admin-listen 127.0.0.1:7481`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return s.serve() },
	}
	s.input.registerFiles(s.cmd)
	s.input.registerSite(s.cmd)
	s.register(s.cmd, "127.0.0.1:8080", "")
	s.cmd.Flags().Lookup("upstream").Usage = "the application's http://, https:// or h2c:// URL, or a folder of files to serve; without it nothing is proxied"
	s.cmd.Flags().StringVar(&s.config.StateDir, "state-dir", "", "folder that keeps the logouts across restarts (default: one in the user's cache folder)")
	return s.cmd
}

func (s *fileServer) serve() (err error) {
	if len(s.input.files) == 0 {
		return errors.New("name a file or folder of policies with -f; in a cluster, use 'cug sidecar'")
	}
	if err := s.keepPoliciesPrivate(); err != nil {
		return err
	}
	s.config.Secrets, s.config.EphemeralKeys, s.config.AllowFolder = &s.secrets, true, true
	s.config.StateDir = cmp.Or(s.config.StateDir, defaultStateDir(s.input.files))
	if s.server, err = s.newServer(s.cmd); err != nil {
		return err
	}
	if slices.ContainsFunc(s.input.files, isStream) {
		s.config.Logger.Info("a pipe can be read only once, so changes will not be reloaded")
		if err := s.load(s.input.load(s.cmd)); err != nil {
			return err
		}
		return s.run(s.cmd, s.server, func(context.Context) error { return nil })
	}
	watcher := &filewatch.Watcher{
		List:    func() ([]string, error) { return manifest.Files(s.input.files) },
		Load:    func(files iter.Seq2[string, []byte]) error { return s.load(manifest.ParseFiles(files)) },
		Refused: s.refused,
	}
	if err := watcher.Start(s.cmd.Context()); err != nil {
		return err
	}
	return s.run(s.cmd, s.server, func(ctx context.Context) error {
		watcher.Run(ctx)
		return nil
	})
}

// keepPoliciesPrivate refuses to serve a folder that holds the policies, since Secrets are among them.
func (s *fileServer) keepPoliciesPrivate() error {
	for _, name := range s.input.files {
		if s.config.Upstream != "" && folder.Publishes(s.config.Upstream, name) {
			return fmt.Errorf("--upstream %s would publish the policies in %s, with their Secrets; move them out of that folder, "+
				"or into one whose name begins with a dot", s.config.Upstream, name)
		}
	}
	return nil
}

// defaultStateDir is a folder of its own for each set of policy files; "" if the user has no cache folder.
func defaultStateDir(files []string) string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	hash := sha256.New()
	for _, file := range files {
		absolute, _ := filepath.Abs(file)
		hash.Write([]byte(absolute + "\x00"))
	}
	return filepath.Join(cache, "cug", "serve", hex.EncodeToString(hash.Sum(nil)[:8]))
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == manifest.Stdin || (err == nil && !info.IsDir() && !info.Mode().IsRegular())
}

func (s *fileServer) refused(err error) {
	if s.secretData == nil {
		s.config.Logger.Warn("waiting for the files before starting", "error", err)
		return
	}
	s.config.Logger.Error("the files cannot be used; keeping the last good policy", "error", err)
	// The error may quote a policy, and the admin listener shows none.
	s.server.Refused(errors.New("the files cannot be used; see the log"))
}

// load takes the result of reading the files, and puts the site in force as
// admission would have it: whole, or not at all.
func (s *fileServer) load(in *manifest.Input, err error) error {
	if err != nil {
		return err
	}
	site, err := s.input.choose(s.cmd, in)
	if err != nil {
		return err
	}
	undeclared, err := s.undeclaredSites(in, site)
	if err != nil {
		return err
	}
	built, err := buildAdmissible(s.cmd, in, site)
	if err != nil {
		return err
	}
	b, err := bundle.New(site, built)
	if err != nil {
		return err
	}
	secrets := map[string]map[string][]byte{}
	for _, secret := range in.Secrets {
		if secret.Namespace == site.Namespace {
			secrets[secret.Name] = secret.Data
		}
	}
	namespace, name := site.Namespace, site.Name
	s.secrets.Replace(secrets)
	if err := footprint.Replace(func() error { return s.server.Load(b) }); err != nil {
		s.secrets.Replace(s.secretData)
		return err
	}
	// Later versions of the files must hold this same site.
	s.input.namespace, s.input.site = namespace, name
	s.undeclared, s.secretData = undeclared, secrets
	s.server.InSync(true)
	return nil
}

// undeclaredSites lists the sites that policies name and the files do not declare.
// A new one is an accident that may open content: the ContentSite's file is gone,
// and the defaults would apply, or a policy has left for a misspelt site or namespace.
// At the start each is new, unless no site is declared or the flags rule it out.
func (s *fileServer) undeclaredSites(in *manifest.Input, served policy.Site) (map[string]bool, error) {
	undeclared := map[string]bool{}
	for _, site := range in.Sites() {
		if site.Object != nil {
			continue
		}
		name := site.Namespace + "/" + site.Name
		isNew := !s.undeclared[name]
		if s.undeclared == nil {
			isNew = served.Object != nil && s.input.selects(site)
		}
		if isNew {
			return nil, fmt.Errorf("%s: there is no ContentSite %s; declare it, if only with an empty spec, or correct the site or namespace",
				place(in, policy.RefOf(site.Policies()[0]), "spec.site"), name)
		}
		undeclared[name] = true
	}
	return undeclared, nil
}
