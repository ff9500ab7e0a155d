# The secret named kerfline adds KERFLINE_TOKEN and KERFLINE_NATS_PASSWORD.
apiVersion: v1
kind: ConfigMap
metadata:
  name: kerfline
data:
  KERFLINE_NATS_URL: nats://kerfline-nats-0.kerfline-nats:4222,nats://kerfline-nats-1.kerfline-nats:4222,nats://kerfline-nats-2.kerfline-nats:4222
  KERFLINE_NATS_USER: kerfline
  KERFLINE_NATS_REPLICAS: "3"
  KERFLINE_HOST: 0.0.0.0
  KERFLINE_MEMORY_MB: "3072"
