# UNTESTED: this file has never been run. With the settings in .env, from the top of the repository:
#   docker compose --file deploy/compose.yaml up --detach
#   docker compose --file deploy/compose.yaml exec moodline moodline doctor
#
# For https, point a name at this host, open ports 80 and 443, and add to .env:
#   HTTPS_HOST=moodline.example.org
#   MOODLINE_PUBLIC_URL=https://moodline.example.org
#   FORWARDED_ALLOW_IPS=*
# The last is safe while only Caddy and this host can reach port 8000. Then:
#   docker compose --env-file .env --file deploy/compose.yaml --profile https up --detach

name: moodline

services:
  moodline:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    env_file: ../.env
    environment: # These win over .env, so that the data cannot end up outside its volume.
      MOODLINE_HOME: /data
      MOODLINE_KEY_FILE: /key/database.key
    ports:
      - "127.0.0.1:8000:8000" # For monitors, and for an https proxy of your own.
    volumes:
      - data:/data
      - key:/key # Apart from the data. Keep a copy of it somewhere else.
      - backups:/backups
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  caddy:
    profiles: [https] # Only when asked for: the host may have a proxy on these ports already.
    image: caddy:2
    environment: # Not all of .env, whose secrets it has no use for.
      HTTPS_HOST: ${HTTPS_HOST:-localhost}
      CADDY_OPTIONS: ${CADDY_OPTIONS:-}
    ports:
      - "80:80"
      - "443:443"
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on: [moodline]
    restart: unless-stopped
    cap_drop: [ALL]
    cap_add: [NET_BIND_SERVICE]
    security_opt: ["no-new-privileges:true"]

volumes:
  certificates:
  data:
  key:
  backups:
