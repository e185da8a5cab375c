/** The help pages whose examples print otherwise in a job than in Rscript, by reason. Each is about the session itself. */
export const ABOUT_THE_SESSION = {};
