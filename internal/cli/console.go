package cli

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/cug-operator/cug/internal/console"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/sidecar/filewatch"
)

// consoleServer is `cug console`.
type consoleServer struct {
	input  inputFlags
	listen string
	output *string
	cmd    *cobra.Command
	view   *console.Console
}

func newConsoleCommand() *cobra.Command {
	var s consoleServer
	s.cmd = &cobra.Command{
		Use:   "console",
		Short: "Serve a read-only web view of a site, on loopback",
		Long: `Console shows the content tree with its policies, a matrix of groups by paths and
actions, the login requirements, a form that explains a request, what a person or a
group can reach, and the policies that are invalid or ignored. In a cluster it shows
the published revision, which is what sidecars enforce. It prints its address, and
runs until Ctrl-C. Open pages follow changes in the files or the cluster.

It has no login, so it listens on loopback only.`,
		Example: `  cug console -f policies/
  cug console -n web --listen 127.0.0.1:8090     # the current cluster`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return s.run() },
	}
	s.input.register(s.cmd)
	s.input.registerAEM(s.cmd)
	s.input.registerAt(s.cmd)
	s.cmd.Flags().StringVar(&s.listen, "listen", "127.0.0.1:0", "a loopback address; port 0 is any free one")
	s.output = addOutput(s.cmd)
	return s.cmd
}

func (s *consoleServer) run() error {
	if host, _, err := net.SplitHostPort(s.listen); err != nil || !console.IsLoopback(host) {
		return fmt.Errorf("--listen %s: the console has no login, so give a loopback address and a port, such as 127.0.0.1:8090", s.listen)
	}
	ctx, stop := untilSignal(s.cmd)
	defer stop()
	s.view = console.New()
	s.view.At = s.input.at.given
	follow, err := s.start(ctx)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	started := struct {
		URL string `json:"url"`
	}{"http://" + listener.Addr().String() + "/"}
	if err := printResult(s.cmd, *s.output, started, func() string { return "The console is at " + started.URL + "\n" }); err != nil {
		return err
	}
	server := &http.Server{Handler: s.view, ReadHeaderTimeout: 10 * time.Second}
	context.AfterFunc(ctx, func() { _ = server.Close() })
	go follow(ctx)
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// start shows the policies for the first time, and returns what keeps them current.
func (s *consoleServer) start(ctx context.Context) (follow func(context.Context), err error) {
	if len(s.input.files) == 0 {
		config, namespace, err := s.input.cluster()
		if err != nil {
			return nil, err
		}
		watcher := &manifest.ClusterWatcher{Config: config, Namespace: namespace, Load: s.show, Failed: s.failed}
		return watcher.Run, watcher.Start(ctx)
	}
	load := func(in *manifest.Input, err error) error {
		if err != nil {
			return err
		}
		return s.show(in)
	}
	if slices.ContainsFunc(s.input.files, isStream) {
		note(s.cmd, "a pipe can be read only once, so changes will not be followed")
		return func(context.Context) {}, load(s.input.load(s.cmd))
	}
	watcher := &filewatch.Watcher{
		List:    func() ([]string, error) { return manifest.Files(s.input.files) },
		Load:    func(files iter.Seq2[string, []byte]) error { return load(manifest.ParseFiles(files)) },
		Refused: s.failed,
	}
	sorted, err := s.input.sortInput()
	if err != nil {
		return nil, err
	}
	if len(sorted.projects) > 0 {
		// An import finds its files by itself, so the watcher only says when to run it.
		watcher.List = s.input.projectFiles
		watcher.Load = func(iter.Seq2[string, []byte]) error { return load(s.input.load(s.cmd)) }
	}
	for _, text := range sorted.notes {
		note(s.cmd, "%s", text)
	}
	return watcher.Run, watcher.Start(ctx)
}

func (s *consoleServer) show(in *manifest.Input) error {
	sites, err := s.sites(in)
	if err == nil {
		s.view.Show(sites)
	}
	return err
}

func (s *consoleServer) failed(err error) {
	note(s.cmd, "%v", err)
	s.view.Fail(err)
}
