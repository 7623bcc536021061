import type { Method } from '../method.ts';

export const ROBUST: Method[] = [];
