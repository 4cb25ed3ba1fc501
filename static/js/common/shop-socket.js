// The socket of a shop. It only says that a plan was published or a report has come.
import { GONE, openSocket } from "./sockets.js";

const RETRY_MS = 3000;

/**
 * `onNews` gets the ids of the machines that the news concerns, unless it may concern all.
 * It is also called when the link is made or lost, since news may have been missed.
 */
export function followShop(shop, onNews, isRetry = false) {
  const socket = openSocket(`/ws/shops/${shop}/`);
  socket.addEventListener("open", () => onNews(isRetry));
  socket.addEventListener("message", ({ data }) => onNews(true, data.split(" ").slice(1)));
  socket.addEventListener("close", ({ code }) => {
    onNews(true);
    if (code !== GONE) setTimeout(() => followShop(shop, onNews, true), RETRY_MS);
  });
}
