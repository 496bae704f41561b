apiVersion: v2
name: fixp
description: An exchange point for NDN, XIA, ETArch and IP on one P4 pipeline
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: '>=1.27.0-0'
