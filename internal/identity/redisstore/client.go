package redisstore

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"sync"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// silence keeps the client library from writing to standard error, which may block. Every failure
// also reaches us as an error.
var silence = sync.OnceFunc(func() { redis.SetLogger(noLog{}) })

type noLog struct{}

func (noLog) Printf(context.Context, string, ...any) {}

// newClient connects lazily. The password is read for each new connection, so a changed one needs no restart.
func newClient(spec *v1alpha1.RedisStore, secret func(v1alpha1.SecretKeyRef) (string, error)) (redis.UniversalClient, error) {
	silence()
	options := &redis.UniversalOptions{
		Addrs:         append([]string{spec.Address}, spec.MoreAddresses...),
		MasterName:    spec.SentinelMaster,
		IsClusterMode: spec.Cluster,
		CredentialsProviderContext: func(context.Context) (user, password string, err error) {
			if spec.PasswordRef != nil {
				password, err = secret(*spec.PasswordRef)
			}
			return spec.Username, password, err
		},
		DialTimeout: timeout, ReadTimeout: timeout, WriteTimeout: timeout, ContextTimeoutEnabled: true,
		MaxRetries: 1, PoolSize: 8, DisableIdentity: true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	}
	if spec.SentinelPasswordRef != nil {
		// A Secret that is missing is no reason to refuse a revision. The sentinels will refuse us.
		options.SentinelPassword, _ = secret(*spec.SentinelPasswordRef)
	}
	if spec.TLS {
		options.TLSConfig = &tls.Config{MinVersion: tls.VersionTLS12}
		if spec.CertificateAuthority != "" {
			options.TLSConfig.RootCAs = x509.NewCertPool()
			if !options.TLSConfig.RootCAs.AppendCertsFromPEM([]byte(spec.CertificateAuthority)) {
				return nil, errors.New("certificateAuthority holds no PEM certificate")
			}
		}
	}
	return redis.NewUniversalClient(options), nil
}
