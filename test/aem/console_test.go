package aem_test

import (
	"bufio"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/test/rig"
)

func TestTheConsoleShowsAProjectAndFollowsIt(t *testing.T) {
	project := changed(t, "[de, fr]", "[de, fr]")
	ctx, stop := context.WithCancel(t.Context())
	output, stdout := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer stdout.Close()
		cli.Run(ctx, []string{"cug", "console", "-f", project, "--baseline", "builtin"}, strings.NewReader(""), stdout, io.Discard)
	}()
	defer func() { stop(); <-done }()
	line, err := bufio.NewReader(output).ReadString('\n')
	rig.Must(t, err)
	address := strings.TrimSpace(strings.TrimPrefix(line, "The console is at "))

	shows := func(page string, texts ...string) {
		t.Helper()
		for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(50 * time.Millisecond) {
			request, err := http.NewRequestWithContext(ctx, http.MethodGet, address+page, nil)
			rig.Must(t, err)
			response, err := http.DefaultClient.Do(request)
			rig.Must(t, err)
			body, err := io.ReadAll(response.Body)
			rig.Must(t, errors.Join(err, response.Body.Close()))
			if !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(string(body), text) }) {
				return
			} else if time.Now().After(deadline) {
				t.Fatalf("/%s lacks one of %q:\n%s", page, texts, body)
			}
		}
	}
	shows("?path=/content/shop/de", "shop-de-editors", "roles.yaml:48", "assumed by --baseline builtin")

	roles := project + "/jcr_root/apps/shop/acl.author/roles.yaml"
	text, err := os.ReadFile(roles)
	rig.Must(t, err)
	rig.Must(t, os.WriteFile(roles, []byte(strings.Replace(string(text), "[de, fr]", "[de, fr, it]", 1)), 0o644))
	shows("?path=/content/shop/it", "shop-it-editors")
}
