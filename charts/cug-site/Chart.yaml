apiVersion: v2
name: cug-site
description: cug's proxy or decision service for one site, as a Deployment in front of any Service
type: application
version: 0.1.0
appVersion: 0.1.0
keywords: [authorization, authentication, proxy, gateway-api]
annotations:
  artifacthub.io/license: Apache-2.0
