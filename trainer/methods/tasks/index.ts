import type { Method } from '../method.ts';

export const OTHER_TASKS: Method[] = [];
