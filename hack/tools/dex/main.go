// Command dex runs the Dex OpenID provider on loopback for the browser and soak suites.
//
// Dex's own command does not build outside its repository, as it needs an unreleased
// module. This one starts the same server with in-memory storage, the client "cug"
// (secret "cug-secret") and the users below, whose password is "password". It prints the
// issuer's URL once it serves. DELETE /users/NAME removes a user.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"log"
	"log/slog"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/dexidp/dex/server"
	"github.com/dexidp/dex/server/session"
	"github.com/dexidp/dex/server/signer"
	"github.com/dexidp/dex/server/tokens"
	"github.com/dexidp/dex/storage"
	"github.com/dexidp/dex/storage/memory"
	"golang.org/x/crypto/bcrypt"
)

// users sign in as <name>@example.org; the claim preferred_username holds the bare name.
var users = map[string][]string{"alice": {"members"}, "bob": {"guests"}}

func main() {
	listen := flag.String("listen", "127.0.0.1:0", "address to serve on")
	issuer := flag.String("issuer", "", "the issuer, if a proxy stands in front (default http://LISTEN/dex)")
	sites := flag.String("sites", "", "origins that may use the client, separated by commas")
	lifetime := flag.Duration("token-lifetime", time.Hour, "lifetime of ID tokens")
	sessions := flag.Bool("sessions", true, "keep browsers signed in; a refresh then no longer checks that the user exists")
	flag.Parse()
	log.Fatal(run(context.Background(), *listen, *issuer, strings.Split(*sites, ","), *lifetime, *sessions))
}

func run(ctx context.Context, listen, issuer string, sites []string, lifetime time.Duration, sessions bool) error {
	listener, err := net.Listen("tcp", listen)
	if err != nil {
		return err
	}
	logger := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	store, err := newStorage(ctx, logger, sites)
	if err != nil {
		return err
	}
	keys, err := (&signer.LocalConfig{KeysRotationPeriod: "6h"}).Open(ctx, store, lifetime, time.Now, logger)
	if err != nil {
		return err
	}
	issuer = cmp.Or(issuer, "http://"+listener.Addr().String()+"/dex")
	var sessionConfig *session.Config
	if sessions {
		sessionConfig = &session.Config{CookieName: "dex_session", AbsoluteLifetime: 24 * time.Hour, ValidIfNotUsedFor: time.Hour}
	}
	handler, err := server.NewServer(ctx, server.Config{
		Issuer:             issuer,
		Storage:            store,
		Signer:             keys,
		Logger:             logger,
		SkipApprovalScreen: true,
		IDTokensValidFor:   lifetime,
		RefreshTokenPolicy: tokens.NewRefreshStrategy(true, 0, 0, 3*time.Second, time.Now),
		SessionConfig:      sessionConfig,
	})
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.Handle("/", handler)
	mux.HandleFunc("DELETE /users/{name}", func(w http.ResponseWriter, r *http.Request) {
		if err := store.DeletePassword(r.Context(), r.PathValue("name")+"@example.org"); err != nil {
			http.Error(w, err.Error(), http.StatusNotFound)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	})
	fmt.Println(issuer)
	return (&http.Server{Handler: mux, ReadHeaderTimeout: time.Minute}).Serve(listener)
}

func newStorage(ctx context.Context, logger *slog.Logger, sites []string) (storage.Storage, error) {
	client := storage.Client{ID: "cug", Secret: "cug-secret", Name: "cug"}
	for _, site := range sites {
		client.RedirectURIs = append(client.RedirectURIs, site+"/.cug/callback")
		client.PostLogoutRedirectURIs = append(client.PostLogoutRedirectURIs, site+"/.cug/logout")
	}
	hash, err := bcrypt.GenerateFromPassword([]byte("password"), bcrypt.DefaultCost)
	if err != nil {
		return nil, err
	}
	store := withTokensApart{storage.WithStaticClients(memory.New(logger), []storage.Client{client}), memory.New(logger)}
	for name, groups := range users {
		user := storage.Password{Email: name + "@example.org", Hash: hash, UserID: name, Username: name, PreferredUsername: name, Groups: groups}
		if err := store.CreatePassword(ctx, user); err != nil {
			return nil, err
		}
	}
	return storage.WithStaticConnectors(store, []storage.Connector{{ID: "local", Type: "local", Name: "Email"}}), nil
}

// withTokensApart keeps refresh tokens in a store of their own. Dex looks a user up while it updates
// their token, and one memory store would wait for its own lock.
type withTokensApart struct {
	storage.Storage
	tokens storage.Storage
}

func (s withTokensApart) CreateRefresh(ctx context.Context, token storage.RefreshToken) error {
	return s.tokens.CreateRefresh(ctx, token)
}

func (s withTokensApart) GetRefresh(ctx context.Context, id string) (storage.RefreshToken, error) {
	return s.tokens.GetRefresh(ctx, id)
}

func (s withTokensApart) UpdateRefreshToken(ctx context.Context, id string, update func(storage.RefreshToken) (storage.RefreshToken, error)) error {
	return s.tokens.UpdateRefreshToken(ctx, id, update)
}

func (s withTokensApart) DeleteRefresh(ctx context.Context, id string) error {
	return s.tokens.DeleteRefresh(ctx, id)
}
